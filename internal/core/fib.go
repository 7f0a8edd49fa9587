package core

import (
	"cmp"
	"iter"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A NextHop is one way to forward the Interests under a prefix.
type NextHop struct {
	Face *Face
	Cost uint64
	// Inherited is 0 for a prefix's own route, and grows with the distance to the
	// shorter prefix that the route belongs to. At equal cost the lowest comes first.
	Inherited int
}

func compareHops(a, b NextHop) int {
	return cmp.Or(cmp.Compare(a.Cost, b.Cost), cmp.Compare(a.Inherited, b.Inherited))
}

// AddNextHop adds a next hop over a face of this router, or changes its cost.
func (r *Router) AddNextHop(now Time, prefix ndn.Name, hop NextHop) {
	hops, _ := r.fib.Get(prefix)
	known := len(hops)
	hops = slices.Clone(hops)
	if at := slices.IndexFunc(hops, func(h NextHop) bool { return h.Face == hop.Face }); at >= 0 {
		hops[at] = hop
	} else {
		hops = append(hops, hop)
	}
	slices.SortStableFunc(hops, compareHops)
	r.fib.Set(prefix, hops)
	if hop.Face.routes == nil {
		hop.Face.routes = map[string]struct{}{}
	}
	hop.Face.routes[string(prefix)] = struct{}{}
	if len(hops) > known && r.watchesHops(prefix) {
		for _, w := range r.workers {
			w.now = now
			w.onNewNextHop(prefix, hop.Face)
		}
	}
}

// RemoveNextHop removes a next hop, if it is there.
func (r *Router) RemoveNextHop(prefix ndn.Name, face *Face) {
	delete(face.routes, string(prefix))
	hops, _ := r.fib.Get(prefix)
	if hops = without(hops, face); len(hops) > 0 {
		r.fib.Set(prefix, hops)
	} else {
		r.fib.Delete(prefix)
	}
}

// without copies, so that a slice once handed out never changes.
func without(hops []NextHop, face *Face) []NextHop {
	return slices.DeleteFunc(slices.Clone(hops), func(h NextHop) bool { return h.Face == face })
}

// NextHops returns those of exactly this prefix, cheapest first. The slice is read-only.
func (r *Router) NextHops(prefix ndn.Name) []NextHop {
	hops, _ := r.fib.Get(prefix)
	return hops
}

// FIB yields each prefix with its [Router.NextHops], in no particular order.
func (r *Router) FIB() iter.Seq2[ndn.Name, []NextHop] { return r.fib.All() }

// Cost returns that of the cheapest next hop towards a name. Unlike other
// methods, a worker's goroutine may call it, also from inside an [Agent].
func (r *Router) Cost(name ndn.Name) (cost uint64, ok bool) {
	hops, ok := r.fib.Longest(name)
	if !ok {
		return 0, false
	}
	return hops[0].Cost, true
}

// route returns the FIB entry for an Interest: that of its name, or of the first hint that has
// one. A hint whose faces are all down is the last resort. Without a route the prefix is nil.
func (r *Router) route(i *ndn.Interest) (prefix ndn.Name, hops []NextHop) {
	if len(i.ForwardingHint) == 0 {
		prefix, hops, _ = r.fib.Match(i.Name)
		return prefix, hops
	}
	for hint := range i.Hints() {
		matched, its, _ := r.fib.Match(hint)
		if slices.ContainsFunc(its, func(h NextHop) bool { return !h.Face.Down }) {
			return matched, its
		}
		if hops == nil {
			prefix, hops = matched, its
		}
	}
	return prefix, hops
}

func eligible(f *forwarding, to *Face) bool {
	return (to != f.from || to.Link == AdHoc) && inScope(f.interest.Name, f.from, to)
}

// cheapest returns the face of the first eligible hop, or nil. That is down only if all are.
func cheapest(hops []NextHop, f *forwarding) (down *Face) {
	for _, hop := range hops {
		switch {
		case !eligible(f, hop.Face):
		case !hop.Face.Down:
			return hop.Face
		case down == nil:
			down = hop.Face
		}
	}
	return down
}
