package trace

import (
	"errors"
	"fmt"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

// findKeys takes each line for a key, but only if nearly all look like one.
func findKeys(s sample, o Options) (*layout, error) {
	l := &layout{what: "a key a line", columns: []string{"key"}, split: func(text string) ([]string, error) {
		return []string{wholeLine(text)}, nil
	}}
	if o.Format != "" {
		return l, nil
	}
	l.titles = s.start(isOneKey)
	if l.titles < 0 || len(s) <= 2*l.titles || o.Column != "" {
		return nil, nil
	}
	if separator, _ := commonSeparator(s[l.titles:].withoutComments()); separator != 0 || s[l.titles:].share(isOneKey) < 0.9 {
		return nil, nil
	}
	l.doubt = func(cells []string) string {
		if isOneKey(cells[0]) {
			return ""
		}
		return "Lines that do not look like one key, each taken whole for one"
	}
	return l, nil
}

func wholeLine(text string) string { return textfile.Unquote(strings.TrimSpace(text)) }

func isWord(text string) bool { return !strings.ContainsAny(strings.TrimSpace(text), " \t") }

// isOneKey is false for a row of cells, JSON and markup. A URL may hold a comma.
func isOneKey(text string) bool {
	key := wholeLine(text)
	if strings.HasPrefix(key, "/") || strings.HasPrefix(key, "http") {
		return isWord(key)
	}
	return key != "" && !strings.ContainsAny(key, separators+`"`) && !strings.ContainsAny(key[:1], "[<") && key != "{" && key != "}"
}

// unknownRows explains what to set for lines that are of no format, and picks the line to blame.
func unknownRows(s sample, column string) (line, error) {
	t, start := headless(s)
	first := s[start]
	switch {
	case column != "":
		names, _ := textfile.Cells(first.text, t.separator)
		return first, suggest.Unknown("column", column, trimEmpty(names))
	case len(s.withoutComments()) == 0:
		return first, errors.New("the trace has no requests")
	case strings.ContainsAny(strings.TrimSpace(s[0].text)[:1], "[{") && s.share(func(text string) bool { return strings.Contains(text, `":`) }) > 0:
		return s[0], errors.New("this is JSON, but not an object a line; `jq -c '.[]'` turns an array into that")
	case t.separator != 0:
		return first, fmt.Errorf("%.80q has several columns, but no header names one url, key, object or the like; "+
			"set --column to the name or number of the keys, or --format: keys for whole lines, arc for runs of blocks, cdn for time, key and size", first.text)
	}
	first = s[max(0, s.start(func(text string) bool { return !isOneKey(text) }))]
	return first, fmt.Errorf("%.80q is neither one key nor a row of a known format; "+
		"set --format keys to use whole lines, or --column to the number of the keys", first.text)
}
