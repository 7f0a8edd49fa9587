package model

import (
	"slices"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// cache is a router that can store. Its slices of figures go by class.
type cache struct {
	node     int
	capacity float64
	// demand is the share of all requests that arrive having passed no cache.
	demand float64
	below  []*cache
	// twins are the siblings that are just like this cache and share its solution,
	// so that a symmetric tree costs no more than a line.
	twins []*cache

	time   float64
	store  []float64 // q
	misses []stream
	hits   float64
}

// caches links up the routers that have room and get requests, and returns those
// nearest the producer. The other routers only pass requests on.
func (n network) caches(t tree) []*cache {
	all := make([]cache, len(t.Nodes))
	share := 1 / float64(len(t.Consumers()))
	for _, node := range t.upward {
		c, next := &all[node], &all[t.routes[node].Next.Node]
		if t.Nodes[node].Role == topology.Consumer {
			c.demand = share
		}
		if t.Capacity(node, t.k) == 0 || n.probability == 0 || c.demand == 0 && len(c.below) == 0 {
			next.demand += c.demand
			next.below = append(next.below, c.below...)
			continue
		}
		c.node, c.capacity = node, float64(t.Capacity(node, t.k))
		if i := slices.IndexFunc(next.below, c.isLike); i >= 0 {
			next.below[i].twins = append(next.below[i].twins, c)
			continue
		}
		c.time = c.capacity
		c.store = slices.Repeat([]float64{n.probability}, len(n.classes))
		c.misses = make([]stream, len(n.classes))
		next.below = append(next.below, c)
	}
	return all[t.Producers()[0]].below
}

// isLike reports whether two caches and all below them face the same problem.
func (c *cache) isLike(other *cache) bool {
	return c.capacity == other.capacity && c.demand == other.demand &&
		slices.EqualFunc(c.below, other.below, func(a, b *cache) bool { return len(a.twins) == len(b.twins) && a.isLike(b) })
}

// credit adds to hits, for caches, their twins and all below them, a part of the
// hits of the corresponding solved caches.
func credit(hits []float64, caches, solved []*cache, part float64) {
	for i, first := range caches {
		for _, c := range append([]*cache{first}, first.twins...) {
			hits[c.node] += part * solved[i].hits
			credit(hits, c.below, solved[i].below, part)
		}
	}
}
