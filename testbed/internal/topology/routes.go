package topology

import (
	"cmp"
	"container/heap"
	"math"
	"slices"
	"time"
)

// Route is the way from one node to a destination.
type Route struct {
	// Next is the first hop. At the destination both of its fields are -1.
	Next Hop
	// Hops, Weight and Delay are totals over the whole way.
	Hops   int
	Weight float64
	Delay  time.Duration
}

// Routes holds every node's route to one destination. The routes form a tree,
// so following them never loops.
type Routes []Route

// Path returns the nodes from from to the destination, both included.
func (r Routes) Path(from int) []int {
	path := make([]int, 0, r[from].Hops+1)
	for node := from; node >= 0; node = r[node].Next.Node {
		path = append(path, node)
	}
	return path
}

// RoutesTo returns the routes of least weight to destination, which may be any
// node. Ties go to fewer hops and then to the next hop of lowest index.
func (t *Topology) RoutesTo(destination int) Routes {
	neighbors := t.Neighbors()
	routes := make(Routes, len(t.Nodes))
	settled := make([]bool, len(t.Nodes))
	offers := &offerHeap{{node: destination, route: Route{Next: Hop{Node: -1, Link: -1}}}}
	for offers.Len() > 0 {
		best := heap.Pop(offers).(offer)
		if settled[best.node] {
			continue
		}
		settled[best.node], routes[best.node] = true, best.route
		for _, hop := range neighbors[best.node] {
			if link := t.Links[hop.Link]; !settled[hop.Node] {
				heap.Push(offers, offer{node: hop.Node, route: Route{
					Next:   Hop{Node: best.node, Link: hop.Link},
					Hops:   best.route.Hops + 1,
					Weight: best.route.Weight + link.Weight,
					Delay:  best.route.Delay + link.Delay,
				}})
			}
		}
	}
	return routes
}

// offer is a route that a settled neighbour proposes to node.
type offer struct {
	node  int
	route Route
}

type offerHeap []offer

func (h offerHeap) Len() int      { return len(h) }
func (h offerHeap) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *offerHeap) Push(x any)   { *h = append(*h, x.(offer)) }

func (h offerHeap) Less(i, j int) bool {
	a, b := h[i].route, h[j].route
	return cmp.Or(cmp.Compare(a.Weight, b.Weight), a.Hops-b.Hops, a.Next.Node-b.Next.Node) < 0
}

func (h *offerHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

// Levels returns each node's distance in hops from the nearest consumer: 1 for
// an edge router, and the height of a router in a tree.
func (t *Topology) Levels() []int {
	_, distance := breadthFirst(t.Neighbors(), t.Consumers()...)
	return distance
}

// Betweenness returns, for each node, the number of shortest paths between
// pairs of other nodes that cross it. Hosts count as ends, length is in hops,
// and equally short paths share their pair's credit (Brandes, "A Faster
// Algorithm for Betweenness Centrality"). Values are rounded to a millionth, so
// that routers which tie in theory tie exactly.
func (t *Topology) Betweenness() []float64 {
	neighbors := t.Neighbors()
	total := make([]float64, len(t.Nodes))
	paths, credit := slices.Clone(total), slices.Clone(total)
	for source := range t.Nodes {
		order, distance := breadthFirst(neighbors, source)
		clear(paths)
		clear(credit)
		paths[source] = 1
		for _, node := range order {
			for _, hop := range neighbors[node] {
				if distance[hop.Node] > distance[node] {
					paths[hop.Node] += paths[node]
				}
			}
		}
		for _, node := range slices.Backward(order[1:]) {
			for _, hop := range neighbors[node] {
				if distance[hop.Node] < distance[node] {
					credit[hop.Node] += paths[hop.Node] / paths[node] * (1 + credit[node])
				}
			}
			total[node] += credit[node] / 2 // each pair is met from both ends
		}
	}
	for node := range total {
		total[node] = math.Round(total[node]*1e6) / 1e6
	}
	return total
}

// breadthFirst returns the nodes that sources reach, nearest first, and every
// node's distance in hops, which is -1 if it is out of reach.
func breadthFirst(neighbors [][]Hop, sources ...int) (order, distance []int) {
	distance = slices.Repeat([]int{-1}, len(neighbors))
	for _, source := range sources {
		distance[source] = 0
	}
	order = slices.Clone(sources)
	for i := 0; i < len(order); i++ {
		for _, hop := range neighbors[order[i]] {
			if distance[hop.Node] < 0 {
				distance[hop.Node] = distance[order[i]] + 1
				order = append(order, hop.Node)
			}
		}
	}
	return order, distance
}
