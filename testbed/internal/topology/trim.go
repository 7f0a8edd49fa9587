package topology

import (
	"fmt"
	"slices"
)

// keepBestConnected drops all but the n nodes with the most links.
func (g *graph) keepBestConnected(n int) {
	if n >= len(g.Nodes) {
		return
	}
	g.notef("Using the %d best-connected of the %d nodes.", n, len(g.Nodes))
	neighbors, nodes := g.Neighbors(), g.where(func(int) bool { return true })
	slices.SortStableFunc(nodes, func(a, b int) int { return len(neighbors[b]) - len(neighbors[a]) })
	g.keep(slices.Sorted(slices.Values(nodes[:n])))
}

// keepLargestComponent drops the nodes that the largest component cannot reach.
func (g *graph) keepLargestComponent() error {
	neighbors := g.Neighbors()
	seen := make([]bool, len(g.Nodes))
	var largest []int
	components := 0
	for node := range g.Nodes {
		if seen[node] {
			continue
		}
		component, _ := breadthFirst(neighbors, node)
		for _, member := range component {
			seen[member] = true
		}
		if components++; len(component) > len(largest) {
			largest = component
		}
	}
	if components == 1 {
		return nil
	}
	if 10*len(largest) < len(g.Nodes) {
		return fmt.Errorf("%s falls into %d parts, and the largest has %d of %d nodes; it is no network, or not in the format that it seems",
			g.Name, components, len(largest), len(g.Nodes))
	}
	slices.Sort(largest)
	dropped := g.where(func(node int) bool { _, kept := slices.BinarySearch(largest, node); return !kept })
	g.notef("The graph has %d components; using the largest, with %d of %d nodes. Left out: %s.",
		components, len(largest), len(g.Nodes), g.list(dropped))
	g.keep(largest)
	return nil
}

// keep renumbers the graph to some of its nodes, given in ascending order.
func (g *graph) keep(kept []int) {
	nodes, links := g.Nodes, g.Links
	g.Nodes, g.Links = nil, nil
	clear(g.nodeIndex)
	clear(g.foldedIndex)
	clear(g.linkIndex)
	for _, old := range kept {
		node := g.node(nodes[old].Name)
		g.Nodes[node] = nodes[old]
	}
	for _, link := range links {
		a, keptA := g.nodeIndex[nodes[link.A].Name]
		if b, keptB := g.nodeIndex[nodes[link.B].Name]; keptA && keptB {
			link.A, link.B = a, b
			g.link(link)
		}
	}
}
