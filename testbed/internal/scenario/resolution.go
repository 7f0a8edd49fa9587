package scenario

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/internal/resolve"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/discovery"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// Resolution holds the keys of name resolution. docs/resolution-experiments.md is their manual.
type Resolution struct {
	Discovery List[string] `toml:"discovery,omitempty"`
	Source    List[string] `toml:"source,omitempty"`
	Tuning    Tuning       `toml:"resolution,omitempty"`

	// hierarchy is nil unless some combination resolves.
	hierarchy *discovery.Plan
}

// Tuning is the table [resolution]. Its periods are those of a router's file.
type Tuning struct {
	// Levels counts the global one too.
	Levels int `toml:"levels,omitempty"`
	// Radii bound the one-way latency from a router to its resolver, at each level below the global one.
	Radii []tomlfile.Duration `toml:"radii,omitempty"`

	LatencyBound *tomlfile.Duration `toml:"latency_bound,omitempty"`
	Timeout      *tomlfile.Duration `toml:"timeout,omitempty"`
	Batch        *tomlfile.Duration `toml:"batch,omitempty"`
	Lifetime     *tomlfile.Duration `toml:"lifetime,omitempty"`
	Remember     *tomlfile.Duration `toml:"remember,omitempty"`
	Budget       *float64           `toml:"budget,omitempty"`
}

const (
	paperLevels = 3
	// summaryLifetime keeps the refreshes of idle routers few beside an experiment's few requests.
	summaryLifetime = tomlfile.Duration(10 * time.Minute)
	// maxResolvingRouters bounds a network in which each router has a route to every other.
	maxResolvingRouters = 1000
)

func (r *Resolution) flags() []Flag {
	return []Flag{
		{"discovery", "`WAYS` to find content: name (routing by name), flat, hierarchy, summary, hash, ideal", "discovery", textual(&r.Discovery)},
		{"source", "`WHICH` resolved copy to take: nearest (the default), random, race", "source", textual(&r.Source)},
		{"levels", "`N` levels of resolvers in a hierarchy (default 3)", "resolution.levels", plain(&r.Tuning.Levels)},
	}
}

// variants returns the labels of each setting that the sweep is to try.
func (r *Resolution) variants() (all [][]result.Label) {
	for _, mode := range r.Discovery {
		sources := r.Source
		if mode != discovery.Flat && mode != discovery.Hierarchy {
			sources = List[string]{"none"}
		}
		for _, source := range sources {
			all = append(all, []result.Label{{Name: discovery.ModeLabel, Value: mode}, {Name: discovery.SourceLabel, Value: source}})
		}
	}
	return all
}

func (e *Experiment) planResolution() (err error) {
	if len(e.Discovery) == 0 {
		for _, key := range []string{"source", "resolution.levels", "resolution"} {
			if e.origin.has(key) {
				return tomlfile.KeyErrorf(key, "this needs a discovery, like hierarchy")
			}
		}
		return nil
	}
	if len(e.Source) == 0 {
		e.Source = List[string]{resolve.Nearest}
	}
	if e.Discovery, err = among("discovery", e.Discovery, discovery.Modes()...); err != nil {
		return err
	}
	if e.Source, err = among("source", e.Source, resolve.Sources()...); err != nil {
		return err
	}
	if len(e.Discovery) == 1 && e.Discovery[0] == discovery.ByName {
		return nil
	}
	if routers := len(e.Graph.Routers()); routers > maxResolvingRouters {
		return tomlfile.KeyErrorf("discovery", "the network has %d routers; the limit for resolution is %d", routers, maxResolvingRouters)
	}
	e.hierarchy = &discovery.Plan{Map: discovery.NewMap(e.Graph)}
	if err := e.planAreas(); err != nil {
		return err
	}
	return e.planPeriods()
}

// among returns the distinct values in lower case, if each is one of the choices.
func among(key string, values List[string], choices ...string) (List[string], error) {
	for i, value := range values {
		if values[i] = strings.ToLower(value); !slices.Contains(choices, values[i]) {
			return nil, &tomlfile.KeyError{Key: key, Err: suggest.Unknown(key, value, choices)}
		}
	}
	return values.distinct(), nil
}

func (e *Experiment) planAreas() error {
	t, plan := &e.Tuning, e.hierarchy
	var radii []time.Duration
	for _, radius := range t.Radii {
		radii = append(radii, time.Duration(radius))
	}
	if !e.origin.has("resolution.levels") {
		if t.Levels = paperLevels; radii != nil {
			t.Levels = len(radii) + 1
		}
	}
	switch err := between("resolution.levels", t.Levels, 1, resolve.MaxLevels); {
	case err != nil:
		return err
	case radii == nil:
		radii = plan.EvenRadii(t.Levels)
	case len(radii) != t.Levels-1:
		return tomlfile.KeyErrorf("resolution.radii", "%d levels need %d radii, as the global level has none", t.Levels, t.Levels-1)
	case !slices.IsSorted(radii):
		return tomlfile.KeyErrorf("resolution.radii", "list them from the lowest level up, so that they grow")
	}
	plan.Levels = plan.Partition(radii)
	if slices.Contains(e.Discovery, discovery.Hierarchy) {
		var parts []string
		for level, radius := range radii {
			parts = append(parts, fmt.Sprintf("%d within %v at level %d", len(plan.Levels[level]), radius.Round(time.Microsecond), level+1))
		}
		parts = append(parts, "the global one at "+e.Graph.Nodes[plan.Levels[len(radii)][0].Site].Name)
		e.Notes = append(e.Notes, "Resolvers of the hierarchy: "+strings.Join(parts, ", ")+".")
	}
	return nil
}

// planPeriods starts from a daemon's defaults. Requests that follow one another
// have no pace of their own, so there it turns off what would make the result
// depend on how fast the runner is.
func (e *Experiment) planPeriods() error {
	t, shared := &e.Tuning, config.Default().Resolution
	slowest := tomlfile.Duration(min(8*e.hierarchy.Diameter(), resolve.MaxTimeout))
	shared.Timeout = max(shared.Timeout, slowest)
	if e.Arrivals == Sequential {
		if shared.Batch = 0; !e.Workload.Segmented() {
			shared.Remember = 0
		}
	}
	shared.LatencyBound = *cmp.Or(t.LatencyBound, &shared.LatencyBound)
	shared.Timeout, shared.Batch = *cmp.Or(t.Timeout, &shared.Timeout), *cmp.Or(t.Batch, &shared.Batch)
	shared.Lifetime, shared.Remember = *cmp.Or(t.Lifetime, &shared.Lifetime), *cmp.Or(t.Remember, &shared.Remember)
	if key, err := shared.Agent().Timing.Check(); err != nil {
		return &tomlfile.KeyError{Key: "resolution." + key, Err: err}
	}
	shared.Budget = *cmp.Or(t.Budget, &shared.Budget)
	if err := resolve.CheckBudget(shared.Budget); err != nil {
		return &tomlfile.KeyError{Key: "resolution.budget", Err: err}
	}
	e.hierarchy.Shared = shared
	return nil
}

// Hierarchy returns the areas, or nil unless a combination resolves through them.
func (e *Experiment) Hierarchy() *discovery.Plan {
	if !slices.Contains(e.Discovery, discovery.Hierarchy) {
		return nil
	}
	return e.hierarchy
}

// Resolving returns the trial's resolution, or nil if it routes by name.
func (t Trial) Resolving() *discovery.Plan {
	mode := t.Combination().Label(discovery.ModeLabel)
	if mode == "" || mode == discovery.ByName {
		return nil
	}
	plan := *t.hierarchy
	switch plan.Mode = mode; mode {
	case discovery.Flat:
		plan.Levels = plan.Partition(nil)
		fallthrough
	case discovery.Hierarchy:
		plan.Shared.Source = t.Combination().Label(discovery.SourceLabel)
	case discovery.Summary:
		plan.Levels, plan.Shared.Lifetime = plan.Partition(nil), *cmp.Or(t.Tuning.Lifetime, new(summaryLifetime))
	case discovery.Hash:
		for _, node := range t.Graph.Routers() {
			if t.sized.Capacity(node, t.Combination().Capacity) > 0 {
				plan.Shared.Homes = append(plan.Shared.Homes, discovery.RouterName(node))
			}
		}
		fallthrough
	default:
		plan.Levels = nil
	}
	return &plan
}

// cost returns that of a route to a producer, which matters only beside the routes to copies.
func (e *Experiment) cost(r topology.Route) uint32 {
	if e.hierarchy == nil {
		return 0
	}
	return e.hierarchy.Cost(r)
}
