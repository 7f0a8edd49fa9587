package topology

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
)

// defaultDelay is that of a link whose source gives none.
const defaultDelay = time.Millisecond

// graph is a Topology under construction. Until roles are assigned, every node
// is a router with a cache.
type graph struct {
	Topology
	nodeIndex map[string]int
	// foldedIndex has the first node of each name in lower case.
	foldedIndex map[string]int
	linkIndex   map[[2]int]int
	// leftOut counts the links of a file that are loops or repeats.
	leftOut int
	// rocketfuel marks a router map, whose default roles go by degree.
	rocketfuel bool
}

func newGraph(name string) *graph {
	return &graph{Topology: Topology{Name: name}, nodeIndex: map[string]int{}, foldedIndex: map[string]int{}, linkIndex: map[[2]int]int{}}
}

// notef adds a note, unless it has just been made.
func (g *graph) notef(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(g.Notes[max(0, len(g.Notes)-8):], note) {
		g.Notes = append(g.Notes, note)
	}
}

// node returns the node of exactly this name, adding it if it is new.
func (g *graph) node(name string) int {
	if _, known := g.nodeIndex[name]; !known {
		if _, alike := g.foldedIndex[strings.ToLower(name)]; !alike {
			g.foldedIndex[strings.ToLower(name)] = len(g.Nodes)
		}
		g.nodeIndex[name] = len(g.Nodes)
		g.Nodes = append(g.Nodes, Node{Name: name, Role: Router, Weight: 1})
	}
	return g.nodeIndex[name]
}

// newNode adds a node, numbering its name if that is taken.
func (g *graph) newNode(name string) int {
	unique := name
	for n := 2; ; n++ {
		if _, taken := g.nodeIndex[unique]; !taken {
			return g.node(unique)
		}
		unique = fmt.Sprintf("%s-%d", name, n)
	}
}

func tidy(name string) string { return strings.Join(strings.Fields(norm.NFC.String(name)), " ") }

// find looks a name up exactly, and failing that in any letter case.
func (g *graph) find(name string) (int, bool) {
	name = tidy(name)
	if node, ok := g.nodeIndex[name]; ok {
		return node, true
	}
	node, ok := g.foldedIndex[strings.ToLower(name)]
	return node, ok
}

// spelled is like node, but takes a name in another letter case or with other blanks for the same.
func (g *graph) spelled(name string) int {
	name = tidy(name)
	node, ok := g.find(name)
	if !ok {
		return g.node(name)
	}
	if g.Nodes[node].Name != name {
		g.notef("Names that differ only in letter case are taken for one node.")
	}
	return node
}

// existing returns the node called name, or an error that offers the choices.
func (g *graph) existing(name string) (int, error) {
	if node, ok := g.find(name); ok {
		return node, nil
	}
	names := make([]string, len(g.Nodes))
	for i, node := range g.Nodes {
		names[i] = node.Name
	}
	return 0, suggest.Unknown("node", name, names)
}

// match returns the nodes, at least one, that a name or a wildcard stands for.
func (g *graph) match(pattern string) ([]int, error) {
	if node, err := g.existing(pattern); err == nil || !strings.ContainsAny(pattern, "*?") {
		return []int{node}, err
	}
	expression := strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(pattern))
	wildcard, err := regexp.Compile("(?is)^" + expression + "$")
	if err != nil {
		return nil, err
	}
	nodes := g.where(func(node int) bool { return wildcard.MatchString(g.Nodes[node].Name) })
	if len(nodes) == 0 {
		return nil, fmt.Errorf("no node matches %q", pattern)
	}
	return nodes, nil
}

func (g *graph) where(holds func(node int) bool) []int {
	var nodes []int
	for node := range g.Nodes {
		if holds(node) {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

func plainLink(a, b int) Link { return Link{A: a, B: b, Delay: defaultDelay, Weight: 1} }

func ends(a, b int) [2]int { return [2]int{min(a, b), max(a, b)} }

// link adds a link and reports true, unless it is a loop or its ends are joined
// already. Of two links between the same nodes, the one a route would take stays.
func (g *graph) link(link Link) bool {
	i, known := g.linkIndex[ends(link.A, link.B)]
	if known && link.Weight < g.Links[i].Weight {
		g.Links[i] = link
	}
	if known || link.A == link.B {
		return false
	}
	g.linkIndex[ends(link.A, link.B)] = len(g.Links)
	g.Links = append(g.Links, link)
	return true
}

// list names the first few of nodes.
func (g *graph) list(nodes []int) string {
	const shown = 8
	var names []string
	for _, node := range nodes[:min(len(nodes), shown)] {
		names = append(names, g.Nodes[node].Name)
	}
	if len(nodes) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(nodes)-shown)
	}
	return strings.Join(names, ", ")
}
