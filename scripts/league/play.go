package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/policy"
	"github.com/ndnd-cached/ndnd-cached/testbed"
)

// contender is the policy that the tables hold against the rest.
const contender = "adaptive"

// settings are those that a rival tries beside its defaults.
var settings = map[string][]string{
	"lcp":       {"p=0.02", "p=0.07"},
	"probcache": {"window=2", "form=2012"},
	"2lru":      {"metacache=4"},
	"tinylfu":   {"sample=3", "sample=100"},
	"cost":      {"metacache=10", "store=probabilistic"},
	"grd":       {"memory=3", "memory=20", "memory=1000"},
	"slru":      {"protected=0.8"},
	"s3fifo":    {"small=0.02", "small=0.3"},
	"2q":        {"in=0.05:out=2", "in=0.5"},
	"lirs":      {"hir=0.1", "hir=0.4"},
	"wtinylfu":  {"window=0.2", "window=0.6", "sample=100"},
}

// needPath are the placements that are lce or lcp on one cache.
var needPath = []string{"lcd", "edge", "cl4m", "probcache", "marking"}

// In a network, the rivals that lead on the first seed play on all seeds.
const finalists, seeds = 3, 5

// A score is the result of one policy and replacement.
type score struct {
	Policy, Replacement, Method string
	Hops                        float64 `json:"mean_hops"`
	Interval                    float64 `json:"mean_hops_ci95"`
}

// pairedWith differs from Replacement for a policy that is its own.
func (s score) pairedWith() string {
	if s.Policy == "lce" {
		return s.Replacement
	}
	return "lru"
}

func (s score) name() string {
	if s.pairedWith() != "lru" {
		return "lce+" + s.Replacement
	}
	return s.Policy
}

// family is the name without settings.
func (s score) family() string {
	name, _, _ := strings.Cut(s.name(), ":")
	return name
}

func byHops(a, b score) int { return cmp.Compare(a.Hops, b.Hops) }

// A match is the outcome of one load.
type match struct {
	load
	ours, rival, lce, belady score
	firstSeed                map[string]float64 // hops by family, each at its best setting
	optimum                  float64            // 0 if the load has none
}

// A referee runs the matches. It keeps the rivals' scores, which take nearly all the time.
type referee struct {
	scratch, keep string
	options       testbed.Options
	kept          map[string][]score
}

func (r *referee) recall() error {
	r.kept = map[string][]score{}
	text, err := os.ReadFile(r.keep)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err == nil {
		err = json.Unmarshal(text, &r.kept)
	}
	if err != nil {
		return fmt.Errorf("cannot read the scores in %s: %w", r.keep, err)
	}
	return nil
}

// play runs each placement with lru, and lce with each other replacement.
func (r *referee) play(ctx context.Context, l load) (m match, err error) {
	sweep := func(placements, replacements string, seeds int) (scores []score) {
		if err == nil {
			scores, err = r.sweep(ctx, l, placements, replacements, seeds)
		}
		return scores
	}
	absent, finalSeeds := []string{"none", contender}, seeds
	if l.topology == oneCache { // a trace on one cache is the same for every seed
		absent, finalSeeds = append(absent, needPath...), 1
	}
	heats := slices.Concat(sweep(entries(policy.Placements(), absent...), "lru", 1), sweep("lce", entries(policy.Replacements(), "lru"), 1))
	slices.SortStableFunc(heats, byHops)
	m = match{load: l, firstSeed: map[string]float64{}}
	var finals []score
	for _, s := range heats {
		if _, seen := m.firstSeed[s.family()]; seen {
			continue
		}
		if m.firstSeed[s.family()] = s.Hops; finalSeeds == 1 {
			finals = append(finals, s)
		} else if len(finals) < finalists {
			finals = append(finals, sweep(s.Policy, s.pairedWith(), finalSeeds)...)
		}
	}
	others := slices.Concat(sweep("lce", "lru", finalSeeds), sweep("lce", "belady", finalSeeds), sweep(contender, "lru", 1))
	if finalSeeds > 1 {
		others = append(others, sweep(contender, "lru", finalSeeds)...)
	}
	if err != nil {
		return m, err
	}
	m.rival, m.lce, m.belady, m.ours = slices.MinFunc(finals, byHops), others[0], others[1], others[len(others)-1]
	m.firstSeed[contender] = others[2].Hops
	if l.steady {
		m.optimum, err = r.optimum(ctx, l)
	}
	return m, err
}

// entries lists each definition at each of its settings.
func entries(definitions []policy.Definition, except ...string) string {
	var list []string
	for _, d := range definitions {
		if slices.Contains(except, d.Name) {
			continue
		}
		list = append(list, d.Name)
		for _, setting := range settings[d.Name] {
			list = append(list, d.Name+":"+setting)
		}
	}
	return strings.Join(list, ",")
}

func (r *referee) sweep(ctx context.Context, l load, placements, replacements string, seeds int) ([]score, error) {
	key := fmt.Sprintln(l.name, filepath.Base(l.topology), l.capacity, placements, replacements, seeds)
	if scores, ok := r.kept[key]; ok {
		return scores, nil
	}
	experiment, err := r.experiment(l, placements, replacements, seeds)
	if err != nil {
		return nil, err
	}
	scores, err := scoresOf(experiment.Simulate(ctx, r.options))
	if err != nil || placements == contender || r.keep == "" {
		return scores, err
	}
	r.kept[key] = scores
	text, err := json.Marshal(r.kept)
	if err != nil {
		return nil, err
	}
	return scores, os.WriteFile(r.keep, text, 0o644)
}

func (r *referee) optimum(ctx context.Context, l load) (float64, error) {
	experiment, err := r.experiment(l, "lce", "lru", 1)
	if err != nil {
		return 0, err
	}
	predicted, err := scoresOf(experiment.Model(ctx, r.options))
	for _, s := range predicted {
		if s.Method == "optimal" {
			return s.Hops, nil
		}
	}
	return 0, errors.Join(errors.New("the model gave no optimum"), err)
}

func (r *referee) experiment(l load, placements, replacements string, seeds int) (*testbed.Experiment, error) {
	scenario := filepath.Join(r.scratch, "scenario.toml")
	if err := os.WriteFile(scenario, fmt.Appendf(nil, "seeds = %d\n%s", seeds, l.scenario), 0o600); err != nil {
		return nil, err
	}
	flags := map[string]string{"topology": l.topology, "capacity": l.capacity, "policy": placements, "replacement": replacements}
	maps.Copy(flags, l.flags)
	return testbed.Load(scenario, flags)
}

func scoresOf(results *testbed.Results, err error) (scores []score, _ error) {
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	if err := results.WriteJSON(&text); err != nil {
		return nil, err
	}
	err = json.Unmarshal(text.Bytes(), &scores)
	return scores, err
}
