// Package discovery lays name resolution over an experiment's network: it divides
// the routers into areas, sets up their resolvers, and measures each level.
package discovery

import (
	"fmt"
	"iter"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// The ways in which a request finds its content.
const (
	ByName    = "name"
	Flat      = "flat"
	Hierarchy = "hierarchy"
	Summary   = "summary"
	Hash      = "hash"
	// Ideal knows the nearest copy for free, which only the simulator can.
	Ideal = "ideal"
)

// Modes lists the ways.
func Modes() []string { return []string{ByName, Flat, Hierarchy, Summary, Hash, Ideal} }

// The labels of a combination that uses them.
const (
	ModeLabel   = "discovery"
	SourceLabel = "source"
)

// A Plan is resolution as one trial has it.
type Plan struct {
	*Map
	Mode string
	// Levels lists the areas, lowest level first. There are none without resolvers.
	Levels [][]*Area
	// Shared is what the settings of all routers have in common.
	Shared config.Resolution
}

// RouterName returns the name by which a router's cache is reached.
func RouterName(node int) ndn.Name { return ndn.MustParseName(fmt.Sprint("/r/", node)) }

// Resolver returns the name of the area's resolver, which the routes to its site cover.
func (a *Area) Resolver() ndn.Name {
	return RouterName(a.Site).Append(ndn.Generic.Text(fmt.Sprint("level", a.Level+1)))
}

// AreasOf returns a router's areas, lowest first.
func (p *Plan) AreasOf(router int) (areas []*Area) {
	if len(p.Levels) == 0 {
		return nil
	}
	lowest := slices.IndexFunc(p.Levels[0], func(a *Area) bool { return slices.Contains(a.Routers, router) })
	for a := p.Levels[0][lowest]; a != nil; a = a.Parent {
		areas = append(areas, a)
	}
	return areas
}

// Settings returns a router's section of the configuration. keys names a router's key files.
func (p *Plan) Settings(router int, keys func(router int) (private, public string)) config.Resolution {
	settings := p.Shared
	settings.Name = RouterName(router)
	for _, area := range p.AreasOf(router) {
		settings.Resolvers = append(settings.Resolvers, area.Resolver())
		settings.Key, _ = keys(router)
	}
	if p.Mode == Summary {
		_, settings.SummaryKey = keys(p.AreasOf(router)[0].Site)
	}
	for _, area := range slices.Concat(p.Levels...) {
		if area.Site != router {
			continue
		}
		node := config.Resolver{Name: area.Resolver(), MaxEntries: config.MaxCapacity, Routers: map[string]string{}}
		if p.Mode == Summary {
			node.Key, _ = keys(router)
		}
		if area.Parent != nil {
			node.Parent = area.Parent.Resolver()
		}
		for _, member := range area.Routers {
			_, node.Routers[RouterName(member).String()] = keys(member)
		}
		settings.Nodes = append(settings.Nodes, node)
	}
	return settings
}

// A Route leads to another router. Its cost is its latency in microseconds, which is what "nearest" goes by.
type Route struct {
	Next topology.Hop
	Cost uint32
}

// Cost returns that of a route in a router's table.
func (m *Map) Cost(r topology.Route) uint32 { return uint32(min(m.length(r).Microseconds(), 1<<32-1)) }

// Routes yields the names of all other routers within reach, each with the way there.
func (m *Map) Routes(router int) iter.Seq2[ndn.Name, Route] {
	return func(yield func(ndn.Name, Route) bool) {
		for _, to := range m.routers {
			if r := m.routes[to][router]; r.Hops > 0 && !yield(RouterName(to), Route{r.Next, m.Cost(r)}) {
				return
			}
		}
	}
}
