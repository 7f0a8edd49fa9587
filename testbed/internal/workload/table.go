package workload

import (
	"encoding/csv"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

// separators are tried in this order. A space stands for any run of blanks.
const separators = "\t;,| "

// The names that headers give each column, best first, as columnName spells them.
const (
	keyNames    = "url uri key object objectid objid content contentid name path file filename resource page video videoid item itemid request id"
	clientNames = "client clientid clientip consumer user userid host remotehost ip"
	timeNames   = "time timestamp ts datetime date"
	sizeNames   = "bytes size objectsize objsize length contentlength"
)

// table is a trace in columns. Indexes count from 0; -1 stands for no column.
type table struct {
	separator               rune
	header                  []string // nil if there is none
	width                   int
	key, client, time, size int
}

// findTable looks for the header, or takes the column that spec numbers.
func findTable(spec Spec, sample []line) (layout, bool, error) {
	titles := 0
	for i, l := range sample {
		for _, separator := range separators {
			t, ok := asHeader(l.text, separator, spec.Column)
			if !ok || !t.heads(sample[:i], sample[i+1:]) {
				continue
			}
			if key := t.header[t.key]; slices.Contains(t.header[t.key+1:], key) {
				return layout{}, false, textfile.ErrorAt(spec.Trace, l.number,
					fmt.Errorf("two columns are named %q; rename one, or set column to its number", key))
			}
			return t.layout(i, 1), true, nil
		}
		if !isComment(l.text) {
			if titles++; titles > maxTitles {
				break
			}
		}
	}
	number, err := strconv.Atoi(spec.Column)
	if err != nil {
		return layout{}, false, nil
	}
	first := max(0, slices.IndexFunc(sample, func(l line) bool { return !isComment(l.text) }))
	t := table{separator: commonSeparator(sample[first:]), key: number - 1, client: -1, time: -1, size: -1}
	row, _ := splitRow(sample[first].text, t.separator)
	if t.width = len(trimEmpty(row)); number < 1 || number > t.width {
		return layout{}, false, textfile.ErrorAt(spec.Trace, sample[first].number,
			fmt.Errorf("there is no column %d; the row has %d, counted from 1", number, t.width))
	}
	return t.layout(first, 0), true, nil
}

// asHeader reads text as a header, which it is if it names the column of keys.
func asHeader(text string, separator rune, column string) (table, bool) {
	names, err := splitRow(strings.TrimPrefix(text, "#"), separator)
	if err != nil {
		return table{}, false
	}
	names = trimEmpty(names)
	for i, name := range names {
		names[i] = columnName(name)
	}
	find := func(choices string) int {
		for choice := range strings.FieldsSeq(choices) {
			if i := slices.Index(names, choice); i >= 0 {
				return i
			}
		}
		return -1
	}
	t := table{separator: separator, header: names, width: len(names)}
	t.key, t.client, t.time, t.size = find(keyNames), find(clientNames), find(timeNames), find(sizeNames)
	if number, err := strconv.Atoi(column); err == nil {
		known := max(t.key, t.client, t.time, t.size) >= 0
		t.key = number - 1
		return t, known && number >= 1 && number <= t.width
	} else if column != "" {
		t.key = find(columnName(column))
	}
	// A key such as "/name" or "page:" is no header, though its letters are.
	return t, t.key >= 0 && (t.width > 1 || !strings.ContainsAny(text, "/:."))
}

// heads tells a header from a title or a key that happens to hold a column's
// name: the lines above it are no rows, and those below it are.
func (t table) heads(above, below []line) bool {
	fits := func(l line) bool {
		row, err := splitRow(l.text, t.separator)
		return err == nil && len(row) >= t.width && len(trimEmpty(row)) <= t.width && !isComment(l.text)
	}
	switch {
	case len(below) == 0:
		return len(above) == 0
	case t.width == 1:
		isKey := func(l line) bool { return isWord(l.text) && !isComment(l.text) }
		return !slices.ContainsFunc(above, isKey) && commonSeparator(below) == 0
	case t.separator == ' ' && commonSeparator(below) != ' ':
		return false
	}
	return slices.ContainsFunc(below[:min(len(below), 3)], fits)
}

// columnName ignores letter case, spaces and punctuation.
func columnName(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, text)
}

func (t table) layout(titles, headers int) layout {
	name := fmt.Sprintf("a table with keys in column %d", t.key+1)
	if t.header != nil {
		name += fmt.Sprintf(" (%s)", t.header[t.key])
	}
	return layout{name: name, split: t.split, titles: titles, headers: headers, hasTime: t.time >= 0, hasSize: t.size >= 0}
}

func (t table) split(text string) (cells, error) {
	row, err := splitRow(text, t.separator)
	if err != nil {
		return cells{}, err
	}
	if len(row) < t.width || len(trimEmpty(row)) > t.width {
		return cells{}, fmt.Errorf("the row has %d columns and the table %d: %.80q", len(row), t.width, text)
	}
	if t.width > 1 && slices.EqualFunc(row[:t.width], t.header, func(cell, name string) bool { return columnName(cell) == name }) {
		return cells{}, errHeader
	}
	cell := func(i int) string {
		if i < 0 {
			return ""
		}
		return row[i]
	}
	return cells{key: row[t.key], client: cell(t.client), time: cell(t.time), size: cell(t.size)}, nil
}

// splitRow returns the trimmed cells of a row. With no separator there is one.
func splitRow(text string, separator rune) ([]string, error) {
	var row []string
	switch separator {
	case 0:
		row = []string{text}
	case ' ':
		return strings.Fields(text), nil
	default:
		row = strings.Split(text, string(separator))
	}
	if separator != 0 && slices.ContainsFunc(row, opensQuote) {
		if strings.Count(text, `"`)%2 == 1 {
			return nil, errOpenQuote
		}
		reader := csv.NewReader(strings.NewReader(strings.TrimRight(text, " ")))
		reader.Comma, reader.TrimLeadingSpace = separator, separator != '\t'
		var err error
		if row, err = reader.Read(); err != nil {
			return nil, fmt.Errorf("%w: %.80q", errors.Unwrap(err), text)
		}
	}
	for i, cell := range row {
		row[i] = strings.TrimSpace(cell)
	}
	return row, nil
}

func opensQuote(cell string) bool { return strings.HasPrefix(strings.TrimLeft(cell, " "), `"`) }

func trimEmpty(row []string) []string {
	for len(row) > 0 && row[len(row)-1] == "" {
		row = row[:len(row)-1]
	}
	return row
}

// commonSeparator returns the separator that splits most lines into the same
// number of cells, or 0.
func commonSeparator(lines []line) rune {
	for _, separator := range separators {
		widths := map[int]int{}
		for _, l := range lines {
			row, _ := splitRow(l.text, separator)
			width := len(trimEmpty(row))
			if widths[width]++; width > 1 && 3*widths[width] > 2*len(lines) {
				return separator
			}
		}
	}
	return 0
}

// noKeyColumn explains what to set for a table whose keys cannot be found.
func noKeyColumn(spec Spec, first string, separator rune) error {
	if spec.Column != "" {
		names, _ := splitRow(first, separator)
		return suggest.Unknown("column", spec.Column, names)
	}
	return fmt.Errorf("%.80q has several columns, but no header names one url, key, name, object or id; "+
		`add a header, or in the scenario's [workload] set column to the name or number of the keys, or format = "keys" to use whole lines`, first)
}
