package topology

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	graphviz "gonum.org/v1/gonum/graph/formats/dot"
	"gonum.org/v1/gonum/graph/formats/dot/ast"
)

// dot is Graphviz's language. Its label and weight are about the drawing, so a
// node goes by its id, and only a cost or a metric steers routes.
var dot = format{
	name: "Graphviz DOT", read: readDOT,
	mark: regexp.MustCompile(`(?i)^(\s|//.*|#.*|/\*(?s:.*?)\*/)*(strict\s+)?(di)?graph\s*("[^"]*"|[^\s\[{]*)\s*\{`),
}

// maxDOTEdges bounds what edges between subgraphs multiply to.
const maxDOTEdges = 1_000_000

type dotReader struct {
	document
	places map[string]int // of the nodes, by id
}

func readDOT(f *file) error {
	parsed, err := graphviz.ParseString(f.text)
	if err != nil {
		return f.errorAt(0, fmt.Errorf("not valid DOT: %.200s", err.Error()))
	}
	if len(parsed.Graphs) > 1 {
		return f.errorAt(0, errors.New("the file has a second graph; keep one"))
	}
	r := dotReader{places: map[string]int{}}
	if r.statements(parsed.Graphs[0].Stmts, nil); len(r.edges) > maxDOTEdges {
		return f.errorAt(0, fmt.Errorf("the file has more than the limit of %d edges", maxDOTEdges))
	}
	return f.assemble(r.document)
}

// statements returns the nodes that they mention. defaults are the attributes of every edge.
func (r *dotReader) statements(all []ast.Stmt, defaults attributes) (nodes []string) {
	for _, statement := range all {
		switch s := statement.(type) {
		case *ast.Attr:
			r.attributes = dotAttributes([]*ast.Attr{s}, r.attributes)
		case *ast.AttrStmt:
			switch s.Kind {
			case ast.EdgeKind:
				defaults = dotAttributes(s.Attrs, defaults)
			case ast.GraphKind:
				r.attributes = dotAttributes(s.Attrs, r.attributes)
			}
		case *ast.NodeStmt:
			nodes = append(nodes, r.vertex(s.Node, nil)...)
			node := &r.nodes[r.places[dotText(s.Node.ID)]]
			node.attributes = dotAttributes(s.Attrs, node.attributes)
		case *ast.Subgraph:
			nodes = append(nodes, r.vertex(s, defaults)...)
		case *ast.EdgeStmt:
			nodes = append(nodes, r.chain(s, defaults)...)
		}
	}
	return nodes
}

func (r *dotReader) chain(s *ast.EdgeStmt, defaults attributes) []string {
	own := dotAttributes(s.Attrs, defaults)
	from := r.vertex(s.From, defaults)
	nodes := slices.Clone(from)
	for edge := s.To; edge != nil; edge = edge.To {
		to := r.vertex(edge.Vertex, defaults)
		for i := 0; i < len(from)*len(to) && len(r.edges) <= maxDOTEdges; i++ {
			r.edges = append(r.edges, item{source: from[i/len(to)], target: to[i%len(to)], attributes: own})
		}
		from, nodes = to, append(nodes, to...)
	}
	return nodes
}

func (r *dotReader) vertex(v ast.Vertex, defaults attributes) []string {
	node, ok := v.(*ast.Node)
	if !ok {
		return r.statements(v.(*ast.Subgraph).Stmts, defaults)
	}
	id := dotText(node.ID)
	if _, known := r.places[id]; !known {
		r.places[id], r.nodes = len(r.nodes), append(r.nodes, item{id: id})
	}
	return []string{id}
}

// dotAttributes returns before, with the values of attrs in place of its own.
func dotAttributes(attrs []*ast.Attr, before attributes) attributes {
	all := slices.Clone(before)
	for _, attr := range attrs {
		name := dotText(attr.Key)
		if name == "weight" {
			name = "the drawing's weight"
		}
		if all = slices.DeleteFunc(all, func(a attribute) bool { return a.name == name }); name != "label" {
			all = append(all, attribute{name, dotText(attr.Val)})
		}
	}
	return all
}

func dotText(id string) string {
	if strings.HasPrefix(id, `"`) {
		return strings.ReplaceAll(id[1:len(id)-1], `\"`, `"`)
	}
	return id
}
