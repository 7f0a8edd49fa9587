package topology

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// A document is what a file says of a graph whose parts have named attributes.
// Most formats are read into one, so that a name means the same in all of them.
type document struct {
	// attributes are those of the whole graph, such as delay_unit.
	attributes   attributes
	nodes, edges []item
	// implicit lets an edge bring a node that is not listed.
	implicit bool
	// byDelay routes by delay where an edge has no weight.
	byDelay bool
}

// An item is a node with an id, or an edge with a source and a target.
type item struct {
	line               int
	id, source, target string
	attributes
}

// identified takes the id or the ends of an item from among its attributes.
func (it item) identified() item {
	it.id, it.source, it.target = it.get("id"), it.get("source", "from"), it.get("target", "to")
	return it
}

// attributes are in the order of the file.
type attributes []attribute

type attribute struct{ name, value string }

// get returns the first value that has one of names, in any letter case, or "".
func (as attributes) get(names ...string) string {
	for _, name := range names {
		for _, a := range as {
			if value := strings.Join(strings.Fields(a.value), " "); strings.EqualFold(a.name, name) && value != "" {
				return value
			}
		}
	}
	return ""
}

// assembly turns a document into a graph.
type assembly struct {
	*graph
	document
	given Properties
	// byID and listed find a node's number and its item.
	byID   map[string]int
	listed map[int]item
	// used and unused are the names of the links' attributes, the former with what they gave.
	used, unused map[string]string
}

// unknownDelay marks a link until the delays of the others are known.
const unknownDelay = -1

func (f *file) assemble(d document) error {
	a := assembly{
		graph: f.graph, document: d, given: f.given,
		byID: map[string]int{}, listed: map[int]item{}, used: map[string]string{}, unused: map[string]string{},
	}
	for _, node := range d.nodes {
		if _, known := a.byID[node.id]; known || node.id == "" {
			return f.errorAt(node.line, fmt.Errorf("every node needs an id of its own, and this one has %q", node.id))
		}
		a.byID[node.id] = a.newNode(cmp.Or(node.get("label", "name"), node.id))
		a.listed[a.byID[node.id]] = node
	}
	for _, edge := range d.edges {
		if err := a.addEdge(edge); err != nil && edge.line == 0 {
			return f.errorAt(0, fmt.Errorf("the edge from %s to %s: %w", edge.source, edge.target, err))
		} else if err != nil {
			return f.errorAt(edge.line, err)
		}
	}
	a.report()
	return a.fillDelays(f.path)
}

func (a assembly) end(id string) (int, error) {
	node, known := a.byID[id]
	switch {
	case known:
	case !a.implicit || id == "":
		return 0, fmt.Errorf("the edge ends at %q, which is the id of no node", id)
	default:
		node = a.spelled(id)
	}
	return node, nil
}

func (a assembly) addEdge(edge item) error {
	from, errFrom := a.end(edge.source)
	to, errTo := a.end(edge.target)
	if err := cmp.Or(errFrom, errTo); err != nil {
		return err
	}
	link := Link{A: from, B: to, Delay: unknownDelay, Weight: math.NaN()}
	found := map[property]bool{}
	for _, m := range a.meanings(edge) {
		if found[m.property] || m.property == distance && found[delay] {
			a.unused[m.name] = ""
			continue
		}
		switch err := m.set(&link); {
		case errors.Is(err, errNoUnit) && m.property.isIn(a.given):
		case err != nil:
			return fmt.Errorf("%s: %w", m.name, err)
		default:
			found[m.property], a.used[m.name] = true, m.String()
		}
	}
	if !found[weight] {
		if link.Weight = 1; a.byDelay && link.Delay != unknownDelay {
			link.Weight = milliseconds(link.Delay)
		}
	}
	a.listedLink(link)
	return nil
}

// meanings returns the attributes of an edge that say something of a link, a delay before a distance.
func (a assembly) meanings(edge item) []meaning {
	var all []meaning
	for _, at := range edge.attributes {
		if m, ok := interpret(at, a.attributes); ok && m.value != "" {
			all = append(all, m)
		} else if isNumber(at.value) && !isBookkeeping(at.name) {
			a.unused[at.name] = ""
		}
	}
	slices.SortStableFunc(all, func(x, y meaning) int { return cmp.Compare(x.property, y.property) })
	return all
}

func (a assembly) report() {
	if len(a.used) > 0 {
		a.notef("Links take %s.", strings.Join(slices.Sorted(maps.Values(a.used)), "; "))
	}
	if len(a.unused) > 0 {
		a.notef("Numbers of the links that are not used: %.200s.", strings.Join(slices.Sorted(maps.Keys(a.unused)), ", "))
	}
}
