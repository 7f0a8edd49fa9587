package topology

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

// A format is one way to write a topology.
type format struct {
	// name completes "read as".
	name string
	// Either mark matches somewhere in the text, or first matches the row that the format starts with.
	mark, first *regexp.Regexp
	// damaged, for a format without a heading, matches a broken first row, which
	// must not pass for a title.
	damaged *regexp.Regexp
	read    func(f *file) error
}

// formats are listed from the easiest to recognise to the hardest.
var formats = []format{graphML, dot, gml, nodeLinkJSON, brite, miniNDN, ndnSIM, routerMap, caida, inet, edgeList}

// A file is a text on its way to a graph.
type file struct {
	*graph
	path, text string
	rows       []row
	// given are the properties that replace the file's, which may then be unclear.
	given Properties
}

// row is a line of a file that holds more than a comment.
type row struct {
	line int
	// text has single spaces, and raw the line's own.
	text, raw string
	// heading is the comment on the line above, if there is one.
	heading string
}

const (
	maxFileBytes = 64 << 20
	// maxTitleRows is how many rows may stand above the start of a format.
	maxTitleRows = 3
)

// readFile tells the format from the text, whatever the file is called.
func readFile(path string, given Properties) (*graph, error) {
	reader, err := textfile.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: no such file; a topology is a formula such as line:4 or tree:2x3, or the path of a file", path)
	} else if err != nil {
		return nil, err
	}
	defer reader.Close()
	var text strings.Builder
	for reader.Scan() {
		if text.WriteString(reader.Text() + "\n"); text.Len() > maxFileBytes {
			return nil, fmt.Errorf("%s: the text is longer than %d MiB, which is the limit for a topology", path, maxFileBytes>>20)
		}
	}
	if err := reader.Err(); err != nil {
		return nil, err
	}
	return parse(path, text.String(), given)
}

func parse(path, text string, given Properties) (*graph, error) {
	// macOS and other systems write an accented letter in two different ways.
	text = norm.NFC.String(text)
	f := &file{graph: newGraph(filepath.Base(path)), path: path, text: text, rows: splitRows(text), given: given}
	if len(f.rows) == 0 {
		return nil, fmt.Errorf("%s: the file is empty", path)
	}
	i := slices.IndexFunc(formats, f.startAs)
	if i < 0 {
		return nil, f.errorAt(f.rows[0].line, fmt.Errorf("%.60q starts no known format: "+
			"GraphML, DOT, GML, node-link JSON, BRITE, Mini-NDN, ndnSIM, Rocketfuel, CAIDA, Inet or an edge list", f.rows[0].text))
	}
	if err := formats[i].read(f); err != nil {
		return nil, err
	}
	if len(f.Links) == 0 {
		return nil, fmt.Errorf("%s: the file has no link between two nodes", path)
	}
	if f.leftOut > 0 {
		f.notef("Left out %s for being a loop, or repeating another in either direction; the one of least weight stays.", count(f.leftOut, "link"))
	}
	read := fmt.Sprintf("%s: %s and %s, read as %s.", f.Name, count(len(f.Nodes), "node"), count(len(f.Links), "link"), formats[i].name)
	f.Notes = slices.Insert(f.Notes, 0, read)
	return f.graph, nil
}

// startAs reports whether the file is of a format, and if so drops its titles.
func (f *file) startAs(format format) bool {
	if format.mark != nil {
		return format.mark.MatchString(f.text)
	}
	start := slices.IndexFunc(f.rows[:min(len(f.rows), maxTitleRows+1)], func(r row) bool { return format.first.MatchString(r.text) })
	for i := 0; i < start && (format.damaged == nil || !format.damaged.MatchString(f.rows[0].text)); i++ {
		f.dropTitle()
	}
	return start >= 0
}

func (f *file) dropTitle() {
	f.notef("Line %d, %.60q, is taken for a title.", f.rows[0].line, f.rows[0].text)
	f.rows = f.rows[1:]
}

func (f *file) errorAt(line int, err error) error { return textfile.ErrorAt(f.path, line, err) }

var comment = regexp.MustCompile(`(^|\s)#.*`)

func splitRows(text string) []row {
	var rows []row
	number, heading := 0, ""
	for line := range strings.SplitSeq(text, "\n") {
		number++
		raw := line
		if strings.Contains(line, "#") {
			raw = comment.ReplaceAllString(line, "")
		}
		// A spreadsheet pads short and empty rows with its separator.
		if text := strings.Join(strings.Fields(strings.TrimRight(raw, ",;| \t")), " "); text != "" {
			rows, heading = append(rows, row{line: number, text: text, raw: raw, heading: heading}), ""
		} else if raw != line {
			heading = strings.TrimLeft(line, "# \t")
		}
	}
	return rows
}

// eachRow stops at the first error, and adds its line.
func (f *file) eachRow(parse func(r row) error) error {
	for _, r := range f.rows {
		if err := parse(r); err != nil {
			return f.errorAt(r.line, err)
		}
	}
	return nil
}

// declare adds a node that a file lists before its links.
func (g *graph) declare(name string) error {
	if _, known := g.nodeIndex[name]; known {
		return fmt.Errorf("node %q is listed twice", name)
	}
	g.node(name)
	return nil
}

// between returns a link between two declared nodes, whose delay is unknown.
func (g *graph) between(from, to string) (Link, error) {
	a, err := g.existing(from)
	if err != nil {
		return Link{}, err
	}
	b, err := g.existing(to)
	return Link{A: a, B: b, Delay: unknownDelay, Weight: 1}, err
}

// listedLink adds a link of a file, or counts it as left out.
func (g *graph) listedLink(link Link) {
	if !g.link(link) {
		g.leftOut++
	}
}

// assumeDelays gives the default to the links that have no delay.
func (f *file) assumeDelays() {
	missing := 0
	for i, link := range f.Links {
		if link.Delay == unknownDelay {
			f.Links[i].Delay, missing = defaultDelay, missing+1
		}
	}
	if missing > 0 && f.given.Delay == nil {
		f.notef("Assuming %v for %s without a delay.", defaultDelay, count(missing, "link"))
	}
}
