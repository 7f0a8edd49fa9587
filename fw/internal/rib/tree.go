package rib

import (
	"cmp"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A node is a prefix that has routes or lies above one that has.
type node struct {
	prefix   ndn.Name
	parent   *node
	children map[string]*node // by their last component
	routes   []Route
	// installed is what the FIB has for the prefix, and bequest what longer prefixes inherit.
	installed, bequest hops
}

// hops are sorted by face, with one for each. They are shared, so never changed in place.
type hops []hop

type hop struct {
	face core.FaceID
	cost uint64
	// depth is the length of the prefix whose route this is.
	depth int
}

func compareFaces(a, b hop) int { return cmp.Compare(a.face, b.face) }

func (n *node) find(prefix ndn.Name) *node {
	for step := range prefix.Components() {
		if n = n.children[string(step[len(n.prefix):])]; n == nil {
			break
		}
	}
	return n
}

func (n *node) make(prefix ndn.Name) *node {
	for step := range prefix.Clone().Components() {
		last := string(step[len(n.prefix):])
		if n.children == nil {
			n.children = map[string]*node{}
		}
		if n.children[last] == nil {
			n.children[last] = &node{prefix: step, parent: n, bequest: n.bequest}
		}
		n = n.children[last]
	}
	return n
}

// prune removes n and its ancestors as far as they serve nothing.
func (n *node) prune() {
	for ; n.parent != nil && len(n.routes) == 0 && len(n.children) == 0; n = n.parent {
		delete(n.parent.children, string(n.prefix[len(n.parent.prefix):]))
	}
}

func (n *node) walk(visit func(*node)) {
	visit(n)
	for _, child := range n.children {
		child.walk(visit)
	}
}

// refresh recomputes the next hops of n, and of its children if what they
// inherit has changed. It appends the differences to changes.
func (n *node) refresh(changes []Change) []Change {
	var inherited, next hops
	captures := slices.ContainsFunc(n.routes, func(r Route) bool { return r.Flags&control.Capture != 0 })
	if n.parent != nil && !captures {
		inherited = n.parent.bequest
	}
	if len(n.routes) > 0 {
		next = n.overlay(inherited, 0)
	}
	changes = n.install(next, changes)
	if bequest := n.overlay(inherited, control.ChildInherit); !slices.Equal(bequest, n.bequest) {
		n.bequest = bequest
		for _, child := range n.children {
			changes = child.refresh(changes)
		}
	}
	return changes
}

// overlay returns for each face its cheapest route with these flags, or else the inherited hop.
func (n *node) overlay(inherited hops, flags control.Flags) hops {
	var own hops
	for _, r := range n.routes {
		switch last := len(own) - 1; {
		case r.Flags&flags != flags:
		case last >= 0 && own[last].face == r.Face:
			own[last].cost = min(own[last].cost, r.Cost)
		default:
			own = append(own, hop{r.Face, r.Cost, len(n.prefix)})
		}
	}
	if own == nil {
		return inherited
	}
	all := slices.Concat(own, inherited)
	slices.SortStableFunc(all, compareFaces)
	return slices.CompactFunc(all, func(a, b hop) bool { return a.face == b.face })
}

// install adds before it removes, so that a prefix that keeps a route is never without one.
func (n *node) install(next hops, changes []Change) []Change {
	for _, h := range next {
		if at, ok := slices.BinarySearchFunc(n.installed, h, compareFaces); !ok || n.installed[at] != h {
			changes = append(changes, Change{Prefix: n.prefix, Face: h.face, Cost: h.cost, Inherited: len(n.prefix) - h.depth})
		}
	}
	for _, h := range n.installed {
		if _, ok := slices.BinarySearchFunc(next, h, compareFaces); !ok {
			changes = append(changes, Change{Prefix: n.prefix, Face: h.face, Remove: true})
		}
	}
	n.installed = next
	return changes
}
