package topology

import (
	"cmp"
	"slices"
)

// Detours returns, for each node, the next hops that it has beside that of its route, by rising weight to the destination.
// Each link leads one way only, and no choice among them loops. A link on a path of least weight leads along
// that path. Any other leads away from the consumers, so that the choices lie where requests enter.
func (t *Topology) Detours(routes Routes) [][]Hop {
	neighbors := t.Neighbors()
	byDistance := func(a, b int) int {
		return cmp.Or(cmp.Compare(routes[a].Weight, routes[b].Weight), routes[a].Hops-routes[b].Hops, a-b)
	}
	weightOver := func(hop Hop) float64 { return routes[hop.Node].Weight + t.Links[hop.Link].Weight }
	var nodes []int
	for node, route := range routes {
		if route.Hops > 0 {
			nodes = append(nodes, node)
		}
	}
	slices.SortFunc(nodes, byDistance)

	// A node counts as no higher than those on its paths of least weight, so that links can lead upwards.
	height := t.Levels()
	for _, node := range nodes {
		for _, hop := range neighbors[node] {
			if byDistance(hop.Node, node) < 0 && weightOver(hop) <= routes[node].Weight {
				height[node] = min(height[node], height[hop.Node])
			}
		}
	}
	detours := make([][]Hop, len(routes))
	for _, node := range nodes {
		for _, hop := range neighbors[node] {
			if hop != routes[node].Next && cmp.Or(height[node]-height[hop.Node], byDistance(hop.Node, node)) < 0 {
				detours[node] = append(detours[node], hop)
			}
		}
		slices.SortStableFunc(detours[node], func(a, b Hop) int { return cmp.Compare(weightOver(a), weightOver(b)) })
	}
	return detours
}
