package discovery

import (
	"cmp"
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// An Area is a set of routers that share a resolver.
type Area struct {
	// Level counts from 0, the lowest.
	Level int
	// Site is the router that runs the resolver. It is one of the enclosing area's.
	Site    int
	Routers []int
	// Parent is nil at the global level.
	Parent *Area
}

// A Map knows the routes between all routers.
type Map struct {
	graph   *topology.Topology
	routers []int
	routes  []topology.Routes // by destination; nil for a host
	// instant is set if no link has a delay, so that hops must stand in.
	instant bool
}

// NewMap computes the routes to every router.
func NewMap(graph *topology.Topology) *Map {
	m := &Map{graph: graph, routers: graph.Routers(), routes: make([]topology.Routes, len(graph.Nodes))}
	m.instant = !slices.ContainsFunc(graph.Links, func(l topology.Link) bool { return l.Delay > 0 })
	for _, node := range m.routers {
		m.routes[node] = graph.RoutesTo(node)
	}
	return m
}

// distance is the one-way latency of a route.
func (m *Map) distance(from, to int) time.Duration { return m.length(m.routes[to][from]) }

func (m *Map) length(r topology.Route) time.Duration {
	if m.instant {
		return time.Duration(r.Hops) * time.Millisecond
	}
	return r.Delay
}

// Diameter returns the longest one-way latency between two routers.
func (m *Map) Diameter() (longest time.Duration) {
	for _, node := range m.routers {
		longest = max(longest, m.distance(m.farthest(m.routers, node), node))
	}
	return longest
}

func (m *Map) farthest(nodes []int, to int) int {
	return slices.MaxFunc(nodes, func(a, b int) int { return cmp.Compare(m.distance(a, to), m.distance(b, to)) })
}

// centre returns the router with the least total latency from the consumers,
// whose queries wait for it, and among equals from the routers.
func (m *Map) centre() int {
	totals := func(nodes []int) []time.Duration {
		sums := make([]time.Duration, len(m.routes))
		for _, to := range m.routers {
			for _, from := range nodes {
				sums[to] += m.distance(from, to)
			}
		}
		return sums
	}
	first, second := totals(m.graph.Consumers()), totals(m.routers)
	return slices.MinFunc(m.routers, func(a, b int) int {
		return cmp.Or(cmp.Compare(first[a], first[b]), cmp.Compare(second[a], second[b]))
	})
}

// EvenRadii returns radii for that many levels, in equal steps up to that of the whole network.
func (m *Map) EvenRadii(levels int) []time.Duration {
	centre := m.centre()
	whole := m.distance(m.farthest(m.routers, centre), centre)
	radii := make([]time.Duration, levels-1)
	for i := range radii {
		radii[i] = whole * time.Duration(i+1) / time.Duration(levels)
	}
	return radii
}

// Partition divides the routers into nested areas, so that each router is within
// radii[l] of its resolver at level l. A global level follows the last radius.
// The result is indexed by level.
func (m *Map) Partition(radii []time.Duration) [][]*Area {
	levels := make([][]*Area, len(radii)+1)
	levels[len(radii)] = []*Area{{Level: len(radii), Site: m.centre(), Routers: m.routers}}
	for level, radius := range slices.Backward(radii) {
		for _, parent := range levels[level+1] {
			levels[level] = append(levels[level], m.divide(parent, radius)...)
		}
	}
	return levels
}

// divide gives each router the site through which a query reaches the parent's resolver soonest.
func (m *Map) divide(parent *Area, radius time.Duration) []*Area {
	var areas []*Area
	for _, site := range m.sites(parent, radius) {
		areas = append(areas, &Area{Level: parent.Level - 1, Site: site, Parent: parent})
	}
	for _, router := range parent.Routers {
		near := slices.DeleteFunc(slices.Clone(areas), func(a *Area) bool { return m.distance(router, a.Site) > radius })
		best := slices.MinFunc(near, func(a, b *Area) int {
			toA, toB := m.distance(router, a.Site), m.distance(router, b.Site)
			return cmp.Or(cmp.Compare(toA+m.distance(a.Site, parent.Site), toB+m.distance(b.Site, parent.Site)), cmp.Compare(toA, toB))
		})
		best.Routers = append(best.Routers, router)
	}
	return slices.DeleteFunc(areas, func(a *Area) bool { return len(a.Routers) == 0 })
}

// sites covers an area from the outside in. The farthest router that is left gets
// a resolver as far towards the parent's as the radius allows, so that a climbing
// query makes no detour. On a tree the areas are subtrees.
func (m *Map) sites(parent *Area, radius time.Duration) []int {
	left, sites := slices.Clone(parent.Routers), []int{parent.Site}
	for {
		site := sites[len(sites)-1]
		if left = slices.DeleteFunc(left, func(router int) bool { return m.distance(router, site) <= radius }); len(left) == 0 {
			return sites
		}
		outermost := m.farthest(left, parent.Site)
		near := slices.DeleteFunc(slices.Clone(parent.Routers), func(router int) bool { return m.distance(outermost, router) > radius })
		sites = append(sites, slices.MinFunc(near, func(a, b int) int {
			return cmp.Compare(m.distance(a, parent.Site), m.distance(b, parent.Site))
		}))
	}
}
