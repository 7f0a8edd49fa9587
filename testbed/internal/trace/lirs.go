package trace

import (
	"fmt"
	"strings"
)

// findLIRS reads the traces of Jiang and Zhang's "LIRS", and any other with a
// number a line. A line with only * is a checkpoint.
func findLIRS(s sample, o Options) (*layout, error) {
	isRow := func(text string) bool { return isDigits(wholeLine(text)) || wholeLine(text) == "*" }
	start := s.start(isRow)
	if start < 0 || o.Format == "" && (o.Column != "" || len(s) <= 2*start || s[start:].share(isRow) < 1) {
		return nil, nil
	}
	return &layout{what: "a number a line", columns: []string{"key"}, titles: start, split: func(text string) ([]string, error) {
		switch key := wholeLine(text); {
		case isDigits(key):
			return []string{key}, nil
		case key == "*":
			return nil, passOver("Checkpoints (*) passed over")
		}
		return nil, fmt.Errorf("%.80q is not a number like the keys above; set --format keys to take any line for a key", text)
	}}, nil
}

func isDigits(text string) bool {
	return text != "" && !strings.ContainsFunc(text, func(r rune) bool { return r < '0' || r > '9' })
}
