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

// row is a line of a file that holds more than a comment.
type row struct {
	line int
	text string
}

// lineFormat is a format with one item a line.
type lineFormat struct {
	// first matches the line that a file of the format starts with.
	first *regexp.Regexp
	// damaged, for a format without a heading, matches a broken first row, which
	// must not pass for a title.
	damaged *regexp.Regexp
	// parser returns what takes each row in turn.
	parser func(g *graph) func(text string) error
	// note says what the format leaves to be assumed.
	note string
}

// lineFormats lists the formats from the easiest to recognise to the hardest.
func lineFormats() []lineFormat {
	return []lineFormat{
		{first: miniNDNFirst, parser: miniNDNParser},
		{first: ndnSIMFirst, parser: ndnSIMParser},
		{first: routerMapFirst, damaged: routerMapDamaged, parser: routerMapParser, note: "A Rocketfuel router map has no delays; its links take 2 ms."},
		{first: latencyMapFirst, damaged: latencyMapDamaged, parser: latencyMapParser},
	}
}

// maxTitleRows is how many rows may stand above the start of a format.
const maxTitleRows = 3

// readFile tells the format from the text, whatever the file is called.
func readFile(path string) (*graph, error) {
	text, err := textfile.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: no such file; a topology is line:N, tree:AxL or the path of a file", path)
	} else if err != nil {
		return nil, err
	}
	// macOS and other systems write an accented letter in two different ways.
	text = norm.NFC.Bytes(text)
	g := newGraph(filepath.Base(path))
	if graphMLRoot.Match(text) {
		err = g.readGraphML(path, text)
	} else {
		err = g.readRows(path, splitRows(string(text)))
	}
	if err == nil && len(g.Links) == 0 {
		err = fmt.Errorf("%s: the file has no link between two nodes", path)
	}
	return g, err
}

var comment = regexp.MustCompile(`(^|\s)#.*`)

func splitRows(text string) []row {
	var rows []row
	for i, line := range strings.Split(text, "\n") {
		// A spreadsheet pads short and empty rows with its separator.
		line = strings.TrimRight(comment.ReplaceAllString(line, ""), ",; \t")
		if line = strings.Join(strings.Fields(line), " "); line != "" {
			rows = append(rows, row{line: i + 1, text: line})
		}
	}
	return rows
}

func (g *graph) readRows(path string, rows []row) error {
	if len(rows) == 0 {
		return fmt.Errorf("%s: the file is empty", path)
	}
	for _, format := range lineFormats() {
		start := slices.IndexFunc(rows[:min(len(rows), maxTitleRows+1)], func(r row) bool { return format.first.MatchString(r.text) })
		if start < 0 {
			continue
		}
		for ; start > 0 && (format.damaged == nil || !format.damaged.MatchString(rows[0].text)); rows, start = rows[1:], start-1 {
			g.notef("Line %d, %.60q, is taken for a title.", rows[0].line, rows[0].text)
		}
		if format.note != "" {
			g.notef("%s", format.note)
		}
		return g.parseRows(path, rows, format.parser(g))
	}
	return textfile.ErrorAt(path, rows[0].line, fmt.Errorf(
		"%.60q starts no known format: Mini-NDN, ndnSIM, GraphML, a Rocketfuel .cch or a latency map", rows[0].text))
}

func (g *graph) parseRows(path string, rows []row, parse func(text string) error) error {
	for _, r := range rows {
		err := parse(r.text)
		if len(g.Nodes) > MaxNodes {
			err = fmt.Errorf("the file has more than the limit of %d nodes", MaxNodes)
		}
		if err != nil {
			return textfile.ErrorAt(path, r.line, err)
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

// between returns a plain link between two declared nodes.
func (g *graph) between(from, to string) (Link, error) {
	a, err := g.existing(from)
	if err != nil {
		return Link{}, err
	}
	b, err := g.existing(to)
	return plainLink(a, b), err
}

// listedLink adds a link from a format that lists each once, and reports one it
// cannot add.
func (g *graph) listedLink(link Link) {
	if a, b := g.Nodes[link.A].Name, g.Nodes[link.B].Name; a == b {
		g.notef("The link from %s to itself is left out.", a)
	} else if !g.link(link) {
		g.notef("%s and %s are linked more than once; using the link of least weight.", a, b)
	}
}
