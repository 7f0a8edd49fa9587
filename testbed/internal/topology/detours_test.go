package topology

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// mesh returns routers joined at random, with a producer at the first, which is node 0, and two consumers.
func mesh(random *rand.Rand, routers int) *Topology {
	t := &Topology{Nodes: []Node{{Role: Producer}, {Role: Router}}, Links: []Link{{A: 0, B: 1, Weight: 1}}}
	for node := 2; node <= routers; node++ {
		t.Nodes = append(t.Nodes, Node{Role: Router})
		for _, other := range random.Perm(node - 1)[:min(node-1, 1+random.IntN(3))] {
			t.Links = append(t.Links, Link{A: node, B: 1 + other, Weight: float64(random.IntN(4))})
		}
	}
	for range 2 {
		t.Links = append(t.Links, Link{A: len(t.Nodes), B: 1 + random.IntN(routers), Weight: 1})
		t.Nodes = append(t.Nodes, Node{Role: Consumer})
	}
	return t
}

func TestDetoursUseEveryLinkOneWayAndNeverLoop(t *testing.T) {
	for seed := range uint64(300) {
		graph := mesh(rand.New(rand.NewPCG(seed, 0)), 10)
		routes := graph.RoutesTo(0)
		detours, uses := graph.Detours(routes), make([]int, len(graph.Links))
		arrives := make([]bool, len(routes))
		arrives[0] = true
		for range routes {
			for node := 1; node < len(routes); node++ {
				arrives[node] = arrives[routes[node].Next.Node] &&
					!slices.ContainsFunc(detours[node], func(hop Hop) bool { return !arrives[hop.Node] })
			}
		}
		for node := 1; node < len(routes); node++ {
			for _, hop := range append(detours[node], routes[node].Next) {
				uses[hop.Link]++
				if weight := graph.Links[hop.Link].Weight; weight > 0 && routes[node].Weight+weight == routes[hop.Node].Weight {
					t.Errorf("seed %d: the link from %d to %d leads against a path of least weight", seed, node, hop.Node)
				}
			}
		}
		if slices.Contains(arrives, false) || slices.Min(uses) != 1 || slices.Max(uses) != 1 {
			t.Errorf("seed %d: every way arrives from %v; the links are used %v times", seed, arrives, uses)
		}
	}
}
