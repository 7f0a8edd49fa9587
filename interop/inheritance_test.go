//go:build linux

package interop

import (
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

type route struct {
	prefix string
	face   int
	origin control.Origin
}

type routeTerms struct {
	cost  uint64
	flags control.Flags
}

// inherit gives the FIB that NFD's Developer's Guide prescribes for a RIB.
func inherit(routes map[route]routeTerms) fib {
	table := fib{}
	for r := range routes {
		var hops []hop
		for at := ndn.MustParseName(r.prefix); ; at = at.Prefix(-1) {
			offered, captured := offers(routes, at.String(), at.String() == r.prefix)
			for face, cost := range offered {
				if !slices.ContainsFunc(hops, func(h hop) bool { return h.face == face }) {
					hops = append(hops, hop{face, cost})
				}
			}
			if captured || len(at) == 0 {
				break
			}
		}
		slices.SortFunc(hops, func(a, b hop) int { return a.face - b.face })
		table[r.prefix] = hops
	}
	return table
}

// offers returns the least cost of each face at a prefix, for the prefix itself or for those under it.
func offers(routes map[route]routeTerms, prefix string, own bool) (costs map[int]uint64, captured bool) {
	costs = map[int]uint64{}
	for r, terms := range routes {
		if r.prefix != prefix {
			continue
		}
		captured = captured || terms.flags&control.Capture != 0
		if least, known := costs[r.face]; (own || terms.flags&control.ChildInherit != 0) && (!known || terms.cost < least) {
			costs[r.face] = terms.cost
		}
	}
	return costs, captured
}
