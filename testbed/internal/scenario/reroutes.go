package scenario

import (
	"cmp"
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/discovery"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// A Reroute gives a router a next hop, or a new cost for one, or takes one away.
type Reroute struct {
	Router, Neighbor int
	Prefix           ndn.Name
	Cost             uint32
	Withdraw         bool
	toProducer       bool
}

// An aftermath is which links work after an event.
type aftermath struct {
	at    time.Duration
	works []bool
}

// planReroutes adds the changes with which the routes follow each aftermath.
func (e *Experiment) planReroutes(aftermaths []aftermath) error {
	if len(aftermaths) == 0 {
		return nil
	}
	before, total := e.nextHops(), 0
	for i, a := range aftermaths {
		if i+1 < len(aftermaths) && aftermaths[i+1].at == a.at {
			continue
		}
		damaged, graph := *e, *e.Graph
		damaged.Graph, graph.Links = &graph, nil
		for link, works := range a.works {
			if works {
				graph.Links = append(graph.Links, e.Graph.Links[link])
			}
		}
		if err := damaged.planRoutes(); err != nil {
			return err
		}
		damaged.planDetours()
		e.longest = damaged.longest
		after := damaged.nextHops()
		change := Change{At: a.at + min(time.Duration(*e.RerouteDelay), maxSpan), Reroutes: difference(before, after)}
		if total += len(change.Reroutes); total > topology.MaxRoutes {
			return tomlfile.KeyErrorf("event", "the events change more than the limit of %d routes; give fewer", topology.MaxRoutes)
		}
		e.Changes, before = append(e.Changes, change), after
	}
	slices.SortStableFunc(e.Changes, func(a, b Change) int { return cmp.Compare(a.At, b.At) })
	return nil
}

// nextHops lists those of every router: to the producers, and for resolution to the other routers.
func (e *Experiment) nextHops() (all []Reroute) {
	var between *discovery.Map
	if e.hierarchy != nil {
		between = discovery.NewMap(e.Graph)
	}
	for _, router := range e.Graph.Routers() {
		for prefix, route := range e.Routes(router) {
			all = append(all, Reroute{Router: router, Neighbor: route.Next.Node, Prefix: prefix, Cost: route.Cost, toProducer: true})
		}
		if between != nil {
			for name, route := range between.Routes(router) {
				all = append(all, Reroute{Router: router, Neighbor: route.Next.Node, Prefix: name, Cost: route.Cost})
			}
		}
	}
	return all
}

// difference leads from some next hops to others. It adds before it withdraws, so that no router is without a route meanwhile.
func difference(before, after []Reroute) (changes []Reroute) {
	type key struct {
		router, neighbor int
		prefix           string
	}
	keyOf := func(r Reroute) key { return key{r.Router, r.Neighbor, string(r.Prefix)} }
	stale := map[key]uint32{}
	for _, r := range before {
		stale[keyOf(r)] = r.Cost
	}
	for _, r := range after {
		if cost, had := stale[keyOf(r)]; !had || cost != r.Cost {
			changes = append(changes, r)
		}
		delete(stale, keyOf(r))
	}
	for _, r := range before {
		if _, r.Withdraw = stale[keyOf(r)]; r.Withdraw {
			changes = append(changes, r)
		}
	}
	return changes
}

// Breaks reports whether a cable is ever without frames.
func (e *Experiment) Breaks(cable int) bool {
	return slices.ContainsFunc(e.Changes, func(c Change) bool { return slices.Contains(c.Cut, cable) })
}

// Home returns the router at one end of a host's cable, and the host at the other.
func (e *Experiment) Home(c Cable) (router, host int) {
	if e.Graph.Nodes[c.A].Role == topology.Router {
		return c.A, c.B
	}
	return c.B, c.A
}
