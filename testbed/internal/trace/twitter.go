package trace

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

// findTwitter reads the traces of Yang, Yue and Rashmi's "A large scale analysis
// of hundreds of in-memory cache clusters at Twitter", which have no header.
func findTwitter(s sample, _ Options) (*layout, error) {
	for _, separator := range ",;\t" {
		split := func(text string) ([]string, error) { return splitTwitter(text, separator) }
		isRow := func(text string) bool { _, err := split(text); return err == nil }
		if s.share(isRow) > 0.5 {
			// A damaged row must not pass for a title.
			start := s.start(func(text string) bool {
				return isRow(text) || isDigits(text[:1]) || strings.Contains(text, string(separator)+"get"+string(separator))
			})
			columns := []string{"time", "key", "key size", "size", "client", "operation", "TTL"}
			return &layout{what: "a Twitter cache trace", columns: columns, split: split, titles: max(start, 0), numbered: true}, nil
		}
	}
	return nil, nil
}

// splitTwitter counts from both ends, since keys hold commas and are not quoted.
func splitTwitter(text string, separator rune) ([]string, error) {
	const afterKey = 5
	row, err := textfile.Cells(text, separator)
	if err != nil {
		row = strings.Split(text, string(separator))
	}
	row = trimEmpty(row)
	if end := len(row) - afterKey; end >= 2 {
		row = append([]string{row[0], strings.Join(row[1:end], ",")}, row[end:]...)
		_, err := strconv.ParseInt(row[6], 10, 64)
		reads := strings.EqualFold(row[5], "get") || strings.EqualFold(row[5], "gets")
		if err == nil && isNumber(row[0]) && isDigits(row[2]) && isDigits(row[3]) && (reads || isWrite(row[5])) {
			return row, nil
		}
	}
	return nil, fmt.Errorf("%.80q is not a row of time, key, key size, value size, client, operation and TTL", text)
}
