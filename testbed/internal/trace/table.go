package trace

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

// table is a trace in columns.
type table struct {
	separator rune
	// header has an empty name for each column if the file has none.
	header []string
}

// findTable looks for the header, or takes a table without one if o numbers the column.
func findTable(s sample, o Options) (*layout, error) {
	var found table
	at := slices.IndexFunc(s, func(l line) bool { return !isComment(l.text) })
	for i := range min(len(s), max(at, 0)+maxTitles+1) {
		for _, separator := range separators {
			var ok bool
			if found, ok = asHeader(s[i].text, separator, o.Column); ok && found.heads(s[:i], s[i+1:]) {
				return found.layout(i, 1), nil
			}
		}
	}
	if at < 0 || !numbersColumns(o.Column) {
		return nil, nil
	}
	found, at = headless(s)
	if s[at:].startsWithNames(found) {
		found.header, _ = textfile.Cells(s[at].text, found.separator)
		return found.layout(at, 1), nil
	}
	return found.layout(at, 0), nil
}

func numbersColumns(column string) bool {
	return column != "" && strings.Trim(column, "0123456789+ ") == ""
}

// headless returns the table that most lines fit, and the index of its first row.
func headless(s sample) (table, int) {
	separator, width := commonSeparator(s.withoutComments())
	t := table{separator: separator, header: make([]string, width)}
	// A short row may be a damaged one, and must not pass for a title.
	return t, max(0, s.start(func(text string) bool {
		row, _ := textfile.Cells(text, separator)
		return len(trimEmpty(row)) == width || slices.ContainsFunc(row, isNumber)
	}))
}

// startsWithNames reports whether the first line has only words, and the next a number.
func (s sample) startsWithNames(t table) bool {
	rows := s[:min(len(s), 2)].cells(t.split)
	return len(rows) == 2 && !slices.ContainsFunc(rows[0], isNumber) && slices.ContainsFunc(rows[1], isNumber)
}

func isNumber(text string) bool {
	_, err := strconv.ParseFloat(text, 64)
	return err == nil && strings.ContainsAny(text, "0123456789")
}

// asHeader reads text as a header, which it is if it names the column of keys.
func asHeader(text string, separator rune, column string) (table, bool) {
	names, err := textfile.Cells(strings.TrimPrefix(text, "#"), separator)
	t := table{separator: separator, header: trimEmpty(names)}
	wanted := keyNames
	if numbersColumns(column) {
		wanted = slices.Concat(keyNames, clientNames, timeNames, sizeNames)
	} else if first, _, _ := strings.Cut(column, "+"); column != "" {
		wanted = []string{columnName(first)}
	}
	// A key such as "/name" or "page:" is no name, though its letters are.
	named := slices.ContainsFunc(t.header, func(name string) bool {
		return slices.Contains(wanted, columnName(name)) && !strings.HasPrefix(name, "/") && (len(t.header) > 1 || !strings.ContainsAny(name, "/:."))
	})
	// Nor is a row a header because one of its cells is the word "video".
	return t, err == nil && named && (column != "" && !numbersColumns(column) || !slices.ContainsFunc(t.header, isNumber))
}

// heads tells a header from a title or a key that happens to hold a column's
// name: the lines above it are no rows, and those below it are.
func (t table) heads(above, below sample) bool {
	fits := func(l line) bool {
		_, err := t.split(l.text)
		return err == nil && !isComment(l.text)
	}
	separator, _ := commonSeparator(below)
	switch {
	case len(below) == 0:
		return len(above) == 0
	case len(t.header) == 1:
		isKey := func(l line) bool { return isWord(l.text) && !isComment(l.text) }
		return !slices.ContainsFunc(above, isKey) && separator == 0
	case t.separator == ' ' && separator != ' ':
		return false
	}
	return slices.ContainsFunc(below[:min(len(below), 3)], fits)
}

func (t table) layout(titles, headers int) *layout {
	return &layout{what: "a table", columns: t.header, split: t.split, titles: titles, headers: headers, numbered: true}
}

func (t table) split(text string) ([]string, error) {
	row, err := textfile.Cells(text, t.separator)
	if err != nil {
		return nil, err
	}
	width := len(t.header)
	if len(row) < width || len(trimEmpty(row)) > width {
		return nil, fmt.Errorf("the row has %d columns and the table %d: %.80q", len(row), width, text)
	}
	if row = row[:width]; width > 1 && slices.EqualFunc(row, t.header, strings.EqualFold) {
		return nil, errHeader
	}
	return row, nil
}

func trimEmpty(row []string) []string {
	for len(row) > 0 && row[len(row)-1] == "" {
		row = row[:len(row)-1]
	}
	return row
}

// separators are tried in this order. A space stands for any run of blanks.
const separators = "\t;,| "

// numbersBetweenColons is a row of MovieLens. Other lines with colons are keys.
var numbersBetweenColons = regexp.MustCompile(`^\d+(::[\d.]+){2,}$`)

// commonSeparator returns the separator that splits most lines into the same
// number of cells, and that number; or 0 and 1.
func commonSeparator(s sample) (rune, int) {
	s = s[:min(len(s), 100)]
	tried := separators
	if s.share(numbersBetweenColons.MatchString) > 0.5 {
		tried = ":"
	}
	for _, separator := range tried {
		widths := map[int]int{}
		for _, l := range s {
			row, _ := textfile.Cells(l.text, separator)
			width := len(trimEmpty(row))
			if widths[width]++; width > 1 && 3*widths[width] > 2*len(s) {
				return separator, width
			}
		}
	}
	return 0, 1
}
