package report

import (
	"encoding/csv"
	"io"
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

// CSV writes a header and a line for each row, with the flat fields of [JSON].
func CSV(w io.Writer, set *result.Set) error { return resultsSheet(set).write(w) }

// sheet is a CSV file.
type sheet struct {
	name    string
	records []record
}

func resultsSheet(set *result.Set) sheet {
	s, metrics := sheet{name: "results.csv"}, set.Metrics()
	for _, row := range set.Rows {
		s.records = append(s.records, rowRecord(set, metrics, row))
	}
	return s
}

// sheets returns the files that have something in them.
func sheets(set *result.Set) []sheet {
	savings := sheet{name: "savings.csv"}
	for _, saving := range set.Savings {
		savings.records = append(savings.records, savingRecord(set, saving))
	}
	var lists []sheet
	for _, row := range set.Rows {
		combination := combinationRecord(set, row.Combination)
		for i, d := range details(set, row) {
			if i == len(lists) {
				lists = append(lists, sheet{name: d.name + ".csv"})
			}
			for _, r := range d.records {
				lists[i].records = append(lists[i].records, slices.Concat(combination, r))
			}
		}
	}
	return slices.DeleteFunc(append([]sheet{resultsSheet(set), savings}, lists...), func(s sheet) bool { return len(s.records) == 0 })
}

func (s sheet) write(w io.Writer) error {
	var lines [][]string
	for i, r := range s.records {
		names, values := r.cells()
		if i == 0 {
			lines = append(lines, names)
		}
		lines = append(lines, values)
	}
	return csv.NewWriter(w).WriteAll(lines)
}

func (r record) cells() (names, values []string) {
	names, values = make([]string, len(r)), make([]string, len(r))
	for i, f := range r {
		if names[i], values[i] = f.name, f.value; !f.numeric {
			values[i] = AsText(f.value)
		}
	}
	return names, values
}

// Columns returns the cells with which a combination starts its lines in every CSV file, and their names.
func Columns(set *result.Set, c result.Combination) (names, values []string) {
	return combinationRecord(set, c).cells()
}

// AsText puts an apostrophe before a name that a spreadsheet would run as a formula.
func AsText(name string) string {
	if strings.IndexAny(strings.TrimLeft(name, " "), "=+-@\t\r") == 0 {
		return "'" + name
	}
	return name
}
