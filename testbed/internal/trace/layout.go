package trace

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

// A textFormat has a row a line.
type textFormat struct {
	name string
	// find returns nil if the sample is not of the format. If o names the
	// format, it asks for no more evidence than it needs to read the rows.
	find func(s sample, o Options) (*layout, error)
}

// textFormats lists the formats from the easiest to recognise to the hardest.
var textFormats = []textFormat{
	{"w3c", findW3C}, {"jsonl", findJSON}, {"elb", loadBalancerLog.find}, {"clf", commonLog.find}, {"squid", squidLog.find},
	{"table", findTable}, {"twitter", findTwitter}, {"arc", findARC}, {"cdn", findCDN}, {"lirs", findLIRS}, {"keys", findKeys},
}

// A layout says how to read the rows of one text.
type layout struct {
	// what completes "read as".
	what string
	// columns name the cells that split returns. They are "" where the file gives no name.
	columns []string
	// split may answer with a passOver, a damagedRow, [textfile.ErrOpenQuote] or errNewColumns.
	split func(text string) ([]string, error)
	// titles and headers count the lines before the first row.
	titles, headers int

	// numbered columns are known to the user by their place in the row.
	numbered bool
	// sparse rows may lack a key, because the log records other events too.
	sparse bool
	// changing columns are named anew by some lines, so split cannot be tried on a sample.
	changing bool
	// blocks, if set, returns the run of blocks that a row asks for.
	blocks func(cells []string) (first, count uint64, err error)
	// doubt, if set, returns what a row should be counted as in the notes, or "".
	doubt func(cells []string) string
}

// A passOver is a kind of line that is no request, in the words of the note that counts them.
type passOver string

func (p passOver) Error() string { return string(p) }

const (
	errComment   passOver = "Comment lines passed over"
	errHeader    passOver = "Repeats of the header passed over"
	errDirective passOver = "Directives passed over"
)

var errNewColumns = errors.New("the layout's columns have changed")

func (l *layout) columnName(i int) string { return columnName(cell(l.columns, i)) }

func (l *layout) label(i int) string {
	switch {
	case !l.numbered:
		return l.columns[i]
	case l.columns[i] == "":
		return fmt.Sprint("column ", i+1)
	}
	return fmt.Sprintf("column %d (%s)", i+1, l.columns[i])
}

func detect(s sample, o Options) (*layout, error) {
	for _, f := range textFormats {
		if o.Format != "" && o.Format != f.name {
			continue
		}
		if l, err := f.find(s, o); l != nil || err != nil {
			return l, err
		}
	}
	first, cause := s[0], fmt.Errorf("%.80q does not start a trace of the format %s", s[0].text, o.Format)
	if o.Format == "" || o.Format == "table" {
		first, cause = unknownRows(s, o.Column)
	}
	return nil, textfile.ErrorAt(o.Path, first.number, cause)
}

// line is a line of a trace that is not blank.
type line struct {
	number int
	text   string
}

// A sample is the first lines of a trace: at least one.
type sample []line

// isComment wants a space after the #, since a key may well be a hashtag.
func isComment(text string) bool { return text == "#" || strings.HasPrefix(text, "# ") }

func (s sample) withoutComments() sample {
	return slices.DeleteFunc(slices.Clone(s), func(l line) bool { return isComment(l.text) })
}

// maxTitles is how many lines that are not comments may precede the first row.
const maxTitles = 10

// start returns the index of the first row, or -1 if there is none near the top.
func (s sample) start(isRow func(text string) bool) int {
	titles := 0
	for i, l := range s {
		if isComment(l.text) {
			continue
		}
		if isRow(l.text) {
			return i
		}
		if titles++; titles > maxTitles {
			break
		}
	}
	return -1
}

// share returns the part of the lines, comments aside, of which holds is true.
func (s sample) share(holds func(text string) bool) float64 {
	rows, n := s.withoutComments(), 0
	for _, l := range rows {
		if holds(l.text) {
			n++
		}
	}
	return float64(n) / float64(max(len(rows), 1))
}

// cells returns the rows that split accepts.
func (s sample) cells(split func(text string) ([]string, error)) [][]string {
	var rows [][]string
	for _, l := range s.withoutComments() {
		if cells, err := split(l.text); err == nil {
			rows = append(rows, slices.Clone(cells))
		}
	}
	return rows
}

// cell returns "" for the column -1.
func cell(cells []string, column int) string {
	if column < 0 {
		return ""
	}
	return cells[column]
}
