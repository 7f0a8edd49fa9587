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
	if len(hops) > known && r.multicasts(prefix) {
		for _, w := range r.workers {
			w.now = now
			Multicast{}.afterNewNextHop(w, prefix, hop.Face)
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

// route returns the next hops for an Interest: those of the first hint that has any, or of its name.
func (r *Router) route(i *ndn.Interest) (hops []NextHop) {
	if len(i.ForwardingHint) == 0 {
		hops, _ = r.fib.Longest(i.Name)
		return hops
	}
	for hint := range i.Hints() {
		if hops, _ = r.fib.Longest(hint); len(hops) > 0 {
			break
		}
	}
	return hops
}

// SetStrategy chooses the strategy for the names under a prefix.
func (r *Router) SetStrategy(prefix ndn.Name, s Strategy) { r.strategies.Set(prefix, s) }

// UnsetStrategy lets a prefix inherit its strategy. The root keeps its own.
func (r *Router) UnsetStrategy(prefix ndn.Name) {
	if len(prefix) > 0 {
		r.strategies.Delete(prefix)
	}
}

// StrategyChoices yields each prefix that has a strategy of its own, in no particular order.
func (r *Router) StrategyChoices() iter.Seq2[ndn.Name, Strategy] { return r.strategies.All() }

// multicasts reports whether any name under a prefix has that strategy. For other
// prefixes, a new next hop need not be offered to each entry of the PIT.
func (r *Router) multicasts(prefix ndn.Name) bool {
	for chosen, s := range r.strategies.All() {
		if s == (Multicast{}) && chosen.HasPrefix(prefix) {
			return true
		}
	}
	return r.strategy(prefix) == Multicast{}
}

func (r *Router) strategy(name ndn.Name) Strategy {
	s, _ := r.strategies.Longest(name)
	return s
}
