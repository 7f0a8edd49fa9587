package topology

import (
	"errors"
	"fmt"
	"html"
	"regexp"
	"strings"
)

// gml is Himsolt's Graph Modelling Language: pairs of a key and a value, which
// is a number, a quoted text, or a list of pairs in square brackets.
var gml = format{name: "GML", mark: gmlStart, read: readGML}

var (
	gmlStart = regexp.MustCompile(`(?im)^\s*graph\s*\[`)
	gmlToken = regexp.MustCompile(`(?m)^[ \t]*#.*|"[^"]*"|[\[\]]|[^\s\[\]]+`)
)

// gmlReader follows the lists. Only those at depth 2, within the graph, are nodes and edges.
type gmlReader struct {
	document
	open    []string
	key     string
	current item
	graphs  int
}

func readGML(f *file) error {
	var r gmlReader
	start := gmlStart.FindStringIndex(f.text)[0]
	line, counted := 1, 0
	for _, at := range gmlToken.FindAllStringIndex(f.text[start:], -1) {
		line, counted = line+strings.Count(f.text[counted:start+at[0]], "\n"), start+at[0]
		if err := r.take(strings.TrimSpace(f.text[start+at[0]:start+at[1]]), line); err != nil {
			return f.errorAt(line, err)
		}
	}
	if len(r.open) > 0 {
		return f.errorAt(line, fmt.Errorf("the list %.30q is never closed; the file is incomplete", r.open[len(r.open)-1]))
	}
	return f.assemble(r.document)
}

func (r *gmlReader) take(token string, line int) error {
	switch {
	case strings.HasPrefix(token, "#"):
	case token == "]" && r.key == "" && len(r.open) > 0:
		r.close()
	case token == "]" || r.key == "" && strings.ContainsAny(token[:1], `["0123456789`):
		return fmt.Errorf("want a key and its value, not %.40q", strings.TrimSpace(r.key+" "+token))
	case r.key == "":
		r.key = token
	case token == "[":
		if r.open, r.key = append(r.open, strings.ToLower(r.key)), ""; len(r.open) == 2 {
			r.current = item{line: line}
		} else if len(r.open) == 1 {
			if r.graphs++; r.graphs > 1 {
				return errors.New("the file has a second graph; keep one")
			}
		}
	default:
		a := attribute{r.key, html.UnescapeString(strings.Trim(token, `"`))}
		if r.key = ""; len(r.open) == 1 {
			r.attributes = append(r.attributes, a)
		} else if len(r.open) == 2 {
			r.current.attributes = append(r.current.attributes, a)
		}
	}
	return nil
}

func (r *gmlReader) close() {
	if len(r.open) == 2 && r.open[1] == "node" {
		r.nodes = append(r.nodes, r.current.identified())
	} else if len(r.open) == 2 && r.open[1] == "edge" {
		r.edges = append(r.edges, r.current.identified())
	}
	r.open = r.open[:len(r.open)-1]
}
