package scenario

import (
	"cmp"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pelletier/go-toml/v2"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/internal/version"
	"github.com/ndnd-cached/ndnd-cached/policy"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// An Experiment is a checked scenario with all that follows from it.
// It does not change, so trials may share it.
type Experiment struct {
	Scenario
	Graph *topology.Topology
	// Capacity is in packets.
	Capacity List[int]
	// Impaired is false if the links have only default properties. The
	// simulator uses those, and a testbed leaves its links as they are.
	Impaired     bool
	Combinations []result.Combination
	// Notes say what was assumed or left out, a sentence each.
	Notes []string
	// Cables starts with the graph's links. Changes follow from the events, in order of time.
	Cables  []Cable
	Changes []Change

	origin      origin
	routes      []topology.Routes  // by producer
	detours     [][][]topology.Hop // by producer and node, if a strategy is given
	longest     reach              // of all routes, also after events
	betweenness func() []float64
}

func (e *Experiment) plan() error {
	for _, step := range []func() error{
		e.checkRanges, e.planNetwork, e.planStrategies, e.planCentrality, e.planWorkload, e.planCapacity, e.planArrivals, e.planPersistence, e.planResolution, e.planInterval, e.planEvents, e.planSweep,
	} {
		if err := step(); err != nil {
			return err
		}
	}
	e.betweenness = sync.OnceValue(e.Graph.Betweenness)
	return nil
}

// Gave reports whether the file or a flag set a key.
func (e *Experiment) Gave(key string) bool { return e.origin.has(key) }

// Locate names the flag or the line that set the key of a [tomlfile.KeyError].
func (e *Experiment) Locate(err error) error { return e.origin.locate(err) }

func (e *Experiment) planSweep() error {
	e.Capacity, e.CapacityPer = e.Capacity.distinct(), strings.ToLower(e.CapacityPer)
	if scopes := []string{perRouter, perNetwork}; !slices.Contains(scopes, e.CapacityPer) {
		return &tomlfile.KeyError{Key: "capacity_per", Err: suggest.Unknown("value", e.CapacityPer, scopes)}
	}
	policies, err := e.policies()
	if err != nil {
		return err
	}
	variants := cross(e.strategyVariants(), e.Persistence.variants(), e.Resolution.variants())
	if err := e.checkSize(len(policies) * len(e.Capacity) * max(len(e.Alpha), 1) * len(variants)); err != nil {
		return err
	}
	e.Combinations = e.Sweep(policies, variants)
	return e.checkForesight()
}

// policies pairs each placement with each replacement, under their canonical names.
func (e *Experiment) policies() ([]result.Combination, error) {
	if err := cmp.Or(filled("policy", e.Policy), filled("replacement", e.Replacement)); err != nil {
		return nil, err
	}
	var pairs []result.Combination
	for _, placement := range e.Policy {
		if strings.EqualFold(placement, Belady) {
			return nil, tomlfile.KeyErrorf("policy", "%q is a replacement, not a policy: choose it as the replacement of a policy such as lce", placement)
		}
		if _, err := policy.Choose(placement, ""); err != nil {
			return nil, &tomlfile.KeyError{Key: "policy", Err: err}
		}
		for _, replacement := range e.Replacement {
			pair, err := pairOf(placement, replacement)
			if err != nil {
				return nil, &tomlfile.KeyError{Key: "replacement", Err: err}
			}
			if !slices.ContainsFunc(pairs, func(other result.Combination) bool { return other.String() == pair.String() }) {
				pairs = append(pairs, pair)
			}
		}
	}
	return pairs, nil
}

func pairOf(placement, replacement string) (result.Combination, error) {
	foresees := strings.EqualFold(replacement, Belady)
	if foresees {
		replacement = ""
	}
	choice, err := policy.Choose(placement, replacement)
	pair := result.Combination{Policy: choice.Placement(), Replacement: choice.Replacement()}
	if pair.Replacement == "" {
		pair.Replacement = placementName(pair.Policy)
	} else if foresees {
		pair.Replacement = Belady
	}
	return pair, err
}

func placementName(placement string) string {
	name, _, _ := strings.Cut(placement, ":")
	return name
}

// Sweep gives each of the policies every capacity, alpha and variant.
func (e *Experiment) Sweep(policies []result.Combination, variants [][]result.Label) []result.Combination {
	alphas := []*float64{nil}
	if len(e.Alpha) > 0 {
		alphas = nil
		for _, alpha := range e.Alpha {
			alphas = append(alphas, &alpha)
		}
	}
	var all []result.Combination
	for _, c := range policies {
		for _, c.Capacity = range e.Capacity {
			for _, c.Alpha = range alphas {
				for _, c.Labels = range variants {
					all = append(all, c)
				}
			}
		}
	}
	return all
}

// cross joins each variant of one feature with each of the next. A feature that is off has none.
func cross(features ...[][]result.Label) [][]result.Label {
	all := [][]result.Label{nil}
	for _, variants := range features {
		if len(variants) == 0 {
			continue
		}
		var joined [][]result.Label
		for _, labels := range all {
			for _, variant := range variants {
				joined = append(joined, slices.Concat(labels, variant))
			}
		}
		all = joined
	}
	return all
}

// The values of [Scenario.CapacityPer].
const (
	perRouter  = "router"
	perNetwork = "network"
)

// Sized returns the graph whose [topology.Topology.Capacity] gives each router
// its part of a capacity. The parts of a network's budget add up to it exactly.
func (e *Experiment) Sized(capacity int) *topology.Topology {
	total := 0.0
	for _, node := range e.Graph.Routers() {
		total += e.Graph.Nodes[node].Weight
	}
	if e.CapacityPer == perRouter || capacity == 0 || total == 0 {
		return e.Graph
	}
	sized := *e.Graph
	sized.Nodes = slices.Clone(sized.Nodes)
	weights, given := 0.0, 0.0
	for _, node := range sized.Routers() {
		weights += sized.Nodes[node].Weight
		due := math.Round(weights / total * float64(capacity))
		sized.Nodes[node].Weight, given = (due-given)/float64(capacity), due
	}
	return &sized
}

// Results returns a set that describes the experiment and has no runs yet.
func (e *Experiment) Results(runner string) (*result.Set, error) {
	portable := e.Scenario
	here, err := filepath.Abs(".")
	if err != nil {
		return nil, err
	}
	portable.anchorPaths(here)
	text, err := toml.Marshal(portable)
	if err != nil {
		return nil, err
	}
	spec := e.Workload
	spec.Contents = e.Contents
	set := &result.Set{
		Format: result.Format, Runner: runner, Version: version.String(), Scenario: string(text), Topology: e.Graph,
		Workload: spec.String(), Notes: slices.Clone(e.Notes), Thesis: e.isThesis(), Combinations: e.Combinations,
		ByRequests: e.Interval.Requests > 0,
	}
	for _, event := range e.Events {
		set.Events = append(set.Events, time.Duration(*event.At))
	}
	for i := range e.Seeds {
		set.Seeds = append(set.Seeds, uint64(e.FirstSeed+i))
	}
	return set, nil
}

func (e *Experiment) isThesis() bool {
	t, w := &e.Topology, &e.Workload
	return e.Graph.Name == thesisTopology && len(t.Links)+len(t.Caches)+len(t.Consumers)+len(t.Producers) == 0 &&
		w.IsZipf() && w.Plateau == 0 && w.ShiftEvery == 0 && !w.Segmented() && e.CapacityPer == perRouter &&
		e.Contents == thesisContents && e.Requests == thesisRequests && e.Warmup == 0 && len(e.Events) == 0 &&
		slices.Equal(slices.Sorted(slices.Values(e.Alpha)), thesisAlphas)
}
