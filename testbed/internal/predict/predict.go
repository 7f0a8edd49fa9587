// Package predict gives an experiment's combinations the figures of package
// model, in the form that measurements have.
package predict

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/policy"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/model"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/workload"
)

// methodLabel is the axis that says how a row was predicted.
const methodLabel = "method"

// fixed stands for the best fixed placement, both as a policy and as a replacement.
const fixed = "fixed"

// Fill replaces the set's combinations by those that have a model, and gives each a run.
func Fill(ctx context.Context, e *scenario.Experiment, set *result.Set) error {
	policies, err := modelled(e, set)
	if err != nil {
		return err
	}
	methods := [][]result.Label{label(model.Standard), label(model.Correlated)}
	set.Seeds, set.Thesis = nil, false
	set.Combinations = append(e.Sweep(policies, methods), e.Sweep([]result.Combination{{Policy: fixed, Replacement: fixed}}, [][]result.Label{nil})...)
	set.Runs = make([]result.Run, len(set.Combinations))

	// One table of popularities serves all combinations of an alpha, and only one is kept.
	for first := range max(len(e.Alpha), 1) {
		law := e.Sweep([]result.Combination{{}}, [][]result.Label{nil})[first]
		popularity, err := workload.Popularity(e.Law(law))
		if err != nil {
			return err
		}
		for i := range set.Combinations {
			c := &set.Combinations[i]
			if c.Alpha != nil && *c.Alpha != *law.Alpha {
				continue
			}
			p, err := predict(e, *c, popularity)
			if err := errors.Join(err, ctx.Err()); err != nil {
				return err
			}
			c.Labels, set.Runs[i] = label(p.Method), result.Run{Combination: i, Figures: figures(p, e.Requests)}
			if areas := e.Hierarchy(); areas != nil && len(p.Routers) > 0 {
				areas.Predict(&set.Runs[i].Figures)
			}
		}
	}
	set.Summarize()
	return nil
}

func label(method model.Method) []result.Label {
	return []result.Label{{Name: methodLabel, Value: string(method)}}
}

// modelled returns the experiment's policies that have a model, and notes the others.
func modelled(e *scenario.Experiment, set *result.Set) (policies []result.Combination, err error) {
	var others []string
	for _, c := range e.Combinations {
		name, _, _ := strings.Cut(c.Policy, ":")
		same := func(other result.Combination) bool { return other.Policy == c.Policy }
		if !slices.Contains(model.Policies(), name) || c.Replacement != "lru" {
			others = append(others, c.Policy+" with "+c.Replacement)
		} else if !slices.ContainsFunc(policies, same) {
			policies = append(policies, result.Combination{Policy: c.Policy, Replacement: c.Replacement})
		}
	}
	known := strings.Join(model.Policies(), ", ") + " with lru"
	switch others = slices.Compact(others); {
	case !e.Gave("policy") && !e.Gave("replacement"):
		policies = nil
		for _, name := range model.Policies() {
			policies = append(policies, result.Combination{Policy: name, Replacement: "lru"})
		}
	case len(policies) == 0:
		return nil, tomlfile.KeyErrorf("policy", "there is a model for %s, and none for %s; use sim", known, strings.Join(others, ", "))
	case len(others) > 0:
		set.Notes = append(set.Notes, fmt.Sprintf("There is a model for %s, so these were left out: %s.", known, strings.Join(others, ", ")))
	}
	if len(e.Discovery) > 0 {
		set.Notes = append(set.Notes, "The model counts only the caches on the way to the producer, whatever the discovery.")
	}
	if len(e.Strategy) > 0 {
		set.Notes = append(set.Notes, "The model sends each request along its route of least weight, whatever the strategy.")
	}
	if e.Gave("interval") || e.Gave("event") {
		set.Notes = append(set.Notes, "The model gives the steady state of the intact network, so it has no time series and no events.")
	}
	if len(e.Graph.Producers()) > 1 {
		set.Notes = append(set.Notes, fmt.Sprintf("Only the bound is given: %v.", model.ErrManyProducers))
		return nil, nil
	}
	return policies, nil
}

func predict(e *scenario.Experiment, c result.Combination, popularity []float64) (model.Prediction, error) {
	graph := e.Sized(c.Capacity)
	if c.Policy == fixed {
		return model.Best(graph, popularity, c.Capacity), nil
	}
	config := model.Config{Topology: graph, Popularity: popularity, Capacity: c.Capacity}
	config.Policy, config.Probability = onlySetting(c.Policy)
	return model.Predict(config, model.Method(c.Label(methodLabel)))
}

// onlySetting splits a canonical policy into its name and the value of its one setting, if it has one.
func onlySetting(canonical string) (name string, value float64) {
	name, setting, _ := strings.Cut(canonical, ":")
	_, text, given := strings.Cut(setting, "=")
	for _, d := range policy.Placements() {
		if d.Name == name && !given && len(d.Settings) > 0 {
			text = d.Settings[0].Default
		}
	}
	value, _ = strconv.ParseFloat(text, 64)
	return name, value
}

func figures(p model.Prediction, requests int) result.Figures[float64] {
	f := result.Figures[float64]{Metrics: map[result.Metric]float64{
		result.Requests: float64(requests), result.Lost: 0, result.HitRatio: p.HitRatio, result.MeanHops: p.MeanHops,
		result.TrueCost: p.MeanHops * float64(requests), result.ProducerLoad: 1 - p.HitRatio,
		result.ByteHitRatio: p.HitRatio, result.ObjectHitRatio: p.HitRatio, result.PathStretch: p.PathStretch,
	}}
	for _, r := range p.Routers {
		f.Routers = append(f.Routers, result.Router[float64]{Node: r.Node, HitRatio: result.Ratio(r.Hits, r.Requests), Served: r.Hits})
	}
	for _, l := range p.Levels {
		f.Levels = append(f.Levels, result.Level[float64]{Level: l.Level, HitRatio: l.HitRatio, Served: l.Served})
	}
	return f
}
