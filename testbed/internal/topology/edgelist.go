package topology

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

// edgeList has a link a row: two nodes, and the columns that a header names.
// Without a header a third column is a delay in milliseconds, as in Rocketfuel's
// latencies.intra, or a weight if the file is named like its weights.intra.
var edgeList = format{name: "an edge list", mark: regexp.MustCompile(`^\s*([^<\s](?s:.*))?[^<\s][ \t,;]+\S`), read: readEdgeList}

var (
	// networkx's write_edgelist ends a row with a Python dictionary.
	dictionary      = regexp.MustCompile(`\s\{.*\}\s*$`)
	dictionaryEntry = regexp.MustCompile(`'([^']*)': *(?:np\.\w+\()?'?([^,')}]*)`)
	decimalComma    = regexp.MustCompile(`^(\d+),(\d{1,2}|\d{4,})$`)
	decimalPoint    = regexp.MustCompile(`^(0\.\d+|\d+\.(\d{1,2}|\d{4,}))$`)
	thousandsPoint  = regexp.MustCompile(`^[1-9]\d{0,2}\.\d{3}$`)
	weightsFile     = regexp.MustCompile(`(?i)\bweights\b.*\bintra\b`)
)

// edgeTable is the shape of an edge list.
type edgeTable struct {
	separator      rune
	width          int
	header         []string
	source, target int
}

func readEdgeList(f *file) error {
	// KONECT and Matrix Market write comments with %, and weights in the third column.
	weighted := strings.HasPrefix(f.rows[0].text, "%")
	f.rows = slices.DeleteFunc(f.rows, func(r row) bool { return strings.HasPrefix(r.text, "%") })
	t := shapeOf(f.rows)
	if t.width < 2 {
		return f.errorAt(0, errors.New("the rows are of no known format, and are not two nodes each"))
	}
	if err := t.findHeader(f); err != nil {
		return err
	}
	switch {
	case t.header != nil:
	case t.width > 3, t.width == 3 && weighted:
		return f.errorAt(f.rows[0].line, fmt.Errorf("the rows have %d columns, and nothing says what they mean; "+
			"add a header such as source, target, delay_ms, bandwidth_mbps, weight", t.width))
	case t.width == 2:
		t.header = make([]string, 2)
	case weightsFile.MatchString(f.Name):
		t.header = []string{"", "", "weight"}
		f.notef("Column 3 is taken for a weight, as the file's name says; Rocketfuel has the delays in latencies.intra.")
	default:
		t.header = []string{"", "", "delay"}
		f.notef("Column 3 is taken for a delay; if it is not, add a header such as source, target, weight.")
	}
	d := document{implicit: true, byDelay: true}
	err := f.eachRow(func(r row) error {
		edge, err := t.edge(r)
		if !slices.EqualFunc(t.cells(r.raw), t.header, strings.EqualFold) {
			d.edges = append(d.edges, edge)
		}
		return err
	})
	if err != nil {
		return err
	}
	if edge, number := t.unclearNumber(d.edges); number != "" {
		return f.errorAt(edge.line, fmt.Errorf("the point in %s may be a decimal point or part thousands; write %s0 or %s",
			number, number, strings.ReplaceAll(number, ".", "")))
	}
	return f.assemble(d)
}

// unclearNumber finds one such as 1.000 in a file from a country of decimal
// commas, where spreadsheets part cells with semicolons. It makes those commas points.
func (t edgeTable) unclearNumber(edges []item) (edge item, number string) {
	commas, points := false, false
	for _, e := range edges {
		for i, a := range e.attributes {
			if points = points || decimalPoint.MatchString(a.value); number == "" && thousandsPoint.MatchString(a.value) {
				edge, number = e, a.value
			} else if t.separator != ' ' && decimalComma.MatchString(a.value) {
				commas, e.attributes[i].value = true, strings.Replace(a.value, ",", ".", 1)
			}
		}
	}
	if commas || t.separator == ';' && !points {
		return edge, number
	}
	return item{}, ""
}

// shapeOf finds the separator that gives most rows one width. Commas come last,
// because Rocketfuel's names hold them.
func shapeOf(rows []row) edgeTable {
	rows = rows[:min(len(rows), 100)]
	best, most := edgeTable{}, 0
	for _, separator := range "\t;| ," {
		t, widths := edgeTable{separator: separator, target: 1}, map[int]int{}
		for _, r := range rows {
			cells := t.cells(r.raw)
			if len(cells) < 2 || separator == ' ' && slices.ContainsFunc(cells, func(cell string) bool { return strings.HasSuffix(cell, ",") }) {
				continue
			}
			if widths[len(cells)]++; widths[len(cells)] >= widths[t.width] {
				t.width = len(cells)
			}
		}
		if fits := widths[t.width]; fits > most || fits == most && separator == ',' && best.separator == ' ' && t.beats(best, rows[len(rows)-1]) {
			best, most = t, fits
		}
	}
	return best
}

// beats decides between commas and spaces where every row has as many of each:
// names may hold a space, as "Router 1" does, or a comma, as "Austin,+TX" does.
func (t edgeTable) beats(spaces edgeTable, r row) bool {
	cells := t.cells(r.raw)
	words := func(i int) int { return len(strings.Fields(cells[i])) }
	if len(cells) <= 2 {
		return len(cells) == 2 && words(0) == words(1)
	}
	return spaces.width == 2 || words(len(cells)-1) == 1
}

func (t edgeTable) cells(text string) []string {
	cells, _ := textfile.Cells(dictionary.ReplaceAllString(text, ""), t.separator)
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func (t edgeTable) edge(r row) (item, error) {
	cells := t.cells(r.raw)
	// A header names cells that a row may leave empty, but not leave out.
	if all, _ := textfile.Cells(r.raw, t.separator); len(cells) > len(t.header) || len(all) < len(t.header) || len(cells) <= max(t.source, t.target) {
		return item{}, fmt.Errorf("want %d columns, two of them nodes, not %.60q", len(t.header), r.text)
	}
	edge := item{line: r.line, source: cells[t.source], target: cells[t.target]}
	for i, cell := range cells {
		if i != t.source && i != t.target {
			edge.attributes = append(edge.attributes, attribute{t.header[i], cell})
		}
	}
	for _, entry := range dictionaryEntry.FindAllStringSubmatch(dictionary.FindString(r.raw), -1) {
		edge.attributes = append(edge.attributes, attribute{entry[1], entry[2]})
	}
	return edge, nil
}
