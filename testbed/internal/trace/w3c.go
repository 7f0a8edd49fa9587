package trace

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

// findW3C reads the W3C's Extended Log File Format, as IIS, CloudFront and Zeek write
// it. A line that starts with # is a directive, and the latest #Fields names the columns.
func findW3C(s sample, _ Options) (*layout, error) {
	start := s.start(func(text string) bool { return w3cFields(text) != nil })
	if start < 0 {
		return nil, nil
	}
	l := &layout{what: "a W3C extended log", columns: w3cFields(s[start].text), sparse: true, changing: true}
	l.titles = slices.IndexFunc(s, func(l line) bool { return isDirective(l.text) })
	l.split = func(text string) ([]string, error) {
		if fields := w3cFields(text); fields != nil && !slices.Equal(fields, l.columns) {
			l.columns = fields
			return nil, errNewColumns
		} else if isDirective(text) {
			return nil, errDirective
		}
		row := strings.Split(strings.TrimSpace(text), "\t")
		if len(row) != len(l.columns) {
			row, _ = textfile.Cells(text, ' ')
		}
		if len(row) != len(l.columns) {
			return nil, damagedRow{fmt.Errorf("the row has %d columns and #Fields names %d: %.80q", len(row), len(l.columns), text)}
		}
		return row, nil
	}
	return l, nil
}

func isDirective(text string) bool { return strings.HasPrefix(strings.TrimSpace(text), "#") }

// w3cFields returns the names in a #Fields directive, or nil for any other line.
func w3cFields(text string) []string {
	if !isDirective(text) {
		return nil
	}
	m := fieldsDirective.FindStringSubmatch(text)
	if m == nil {
		return nil
	}
	return strings.Fields(m[1])
}

// fieldsDirective has a tab for its colon in Zeek's logs.
var fieldsDirective = regexp.MustCompile(`(?i)^\s*#\s*fields *[:\t]\s*([^,\s][^,]*)$`)
