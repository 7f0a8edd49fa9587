package scenario

import (
	"iter"
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/strategy"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/discovery"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// strategyLabel is both the key and the axis.
const strategyLabel = "strategy"

func strategyNames() string {
	var names []string
	for _, d := range strategy.Definitions() {
		names = append(names, d.Name)
	}
	return strings.Join(names, ", ")
}

// planStrategies gives the strategies their canonical names.
func (e *Experiment) planStrategies() error {
	if !e.origin.has(strategyLabel) {
		return nil
	}
	for i, text := range e.Strategy {
		choice, err := strategy.Choose(text)
		if err != nil {
			return &tomlfile.KeyError{Key: strategyLabel, Err: err}
		}
		e.Strategy[i] = choice.String()
	}
	if producers, links := len(e.Graph.Producers()), len(e.Graph.Links); producers*links > topology.MaxRoutes {
		return tomlfile.KeyErrorf(strategyLabel, "%d producers over %d links need more than the limit of %d next hops; name fewer",
			producers, links, topology.MaxRoutes)
	}
	e.Strategy = e.Strategy.distinct()
	if e.planDetours(); len(e.Strategy) > 1 && len(e.Graph.Links) < len(e.Graph.Nodes) {
		e.Notes = append(e.Notes, "The topology has one way between any two nodes, so the strategies have nothing to choose from; try one like grid:3x3.")
	}
	return filled(strategyLabel, e.Strategy)
}

// planDetours gives strategies something to choose from.
func (e *Experiment) planDetours() {
	if len(e.Strategy) == 0 {
		return
	}
	e.detours = nil
	for _, routes := range e.routes {
		e.detours = append(e.detours, e.Graph.Detours(routes))
	}
}

func (e *Experiment) strategyVariants() (all [][]result.Label) {
	for _, name := range e.Strategy {
		all = append(all, []result.Label{{Name: strategyLabel, Value: name}})
	}
	return all
}

// FindsRoutes reports whether the trial's routers have to learn their way to the producers.
func (t Trial) FindsRoutes() bool {
	choice, err := strategy.Choose(t.Combination().Label(strategyLabel))
	return err == nil && choice.Definition().FindsRoutes
}

// chooseStrategy leaves other names than the producers' to best-route.
func (t Trial) chooseStrategy(cfg *config.Daemon) {
	name := t.Combination().Label(strategyLabel)
	if name == "" {
		return
	}
	for producer := range t.routes {
		cfg.Strategies = append(cfg.Strategies, config.Strategy{Prefix: Prefix(producer), Name: name})
	}
	if t.FindsRoutes() {
		cfg.Management.AnnouncementRules = "trust-anchor { type any }"
	}
}

// Routes yields the next hops that a router starts with.
func (t Trial) Routes(node int) iter.Seq2[ndn.Name, discovery.Route] {
	if !t.FindsRoutes() {
		return t.Experiment.Routes(node)
	}
	return func(yield func(ndn.Name, discovery.Route) bool) {
		for prefix, route := range t.Experiment.Routes(node) {
			if t.Graph.Nodes[route.Next.Node].Role == topology.Producer && !yield(prefix, route) {
				return
			}
		}
	}
}

// Reroutes returns those of a change that the trial's routers are told of.
func (t Trial) Reroutes(c *Change) []Reroute {
	if !t.FindsRoutes() {
		return c.Reroutes
	}
	return slices.DeleteFunc(slices.Clone(c.Reroutes), func(r Reroute) bool {
		return r.toProducer && t.Graph.Nodes[r.Neighbor].Role != topology.Producer
	})
}
