// Package scenario reads what an experiment is to do, from a file and from
// flags, and lays it out as trials that every runner understands alike.
// docs/experiments.md is the manual of its keys.
package scenario

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/workload"
)

// Scenario is the whole file.
type Scenario struct {
	Policy      List[string] `toml:"policy"`
	Replacement List[string] `toml:"replacement"`
	// Strategy is empty for best-route over a single next hop.
	Strategy List[string] `toml:"strategy,omitempty"`
	// Room becomes [Experiment.Capacity].
	Room List[Amount] `toml:"capacity"`
	// CapacityPer is "router", or "network" for a budget that the caches share.
	CapacityPer string        `toml:"capacity_per"`
	Contents    int           `toml:"contents,omitempty"`
	Alpha       List[float64] `toml:"alpha,omitempty"`
	Warmup      int           `toml:"warmup"`
	Requests    int           `toml:"requests"`
	Seeds       int           `toml:"seeds"`
	FirstSeed   int           `toml:"first_seed"`
	Interval    Interval      `toml:"interval,omitzero"`

	Arrivals Arrivals `toml:"arrivals"`
	// Rate is in requests a second, of all consumers together.
	Rate float64 `toml:"rate,omitempty"`
	// Payload is the content of an object to which the workload gives no size.
	Payload tomlfile.Size `toml:"payload"`
	// Window is how many segments of one object are asked for at a time.
	Window  int               `toml:"window"`
	Timeout tomlfile.Duration `toml:"timeout,omitempty"`
	Retries int               `toml:"retries"`

	Topology Topology      `toml:"topology"`
	Workload workload.Spec `toml:"workload,omitempty"`

	Events []Event `toml:"event,omitempty"`
	// RerouteDelay is how long routes take to follow a failure or a return.
	RerouteDelay *tomlfile.Duration `toml:"reroute_delay,omitempty"`

	Centrality
	Persistence
	Resolution
}

// The thesis's experiment, which is also what a scenario leaves unsaid.
const (
	thesisTopology = "line:4"
	thesisContents = 100
	thesisRequests = 500
	thesisSeeds    = 5
)

var thesisAlphas = List[float64]{0.7, 0.8, 0.9, 1}

func defaults() Scenario {
	return Scenario{
		Policy: List[string]{"lce", "lcd", "probcache", "marking", "cost"}, Replacement: List[string]{"lru"},
		Room: List[Amount]{"3", "5", "7", "10"}, CapacityPer: perRouter, Contents: thesisContents, Alpha: List[float64]{0.8},
		Requests: thesisRequests, Seeds: 1, FirstSeed: 1, Payload: 256, Window: 8, Retries: 7,
	}
}

// An origin knows where each key was set.
type origin struct {
	file *tomlfile.File
	// flags maps keys to the flags that set them.
	flags map[string]string
}

func (o origin) has(key string) bool { return o.flags[key] != "" || o.file.Has(key) }

// locate names the flag or the line that a [tomlfile.KeyError] is about.
func (o origin) locate(err error) error {
	fault, ok := errors.AsType[*tomlfile.KeyError](err)
	switch {
	case !ok:
		return err
	case o.flags[fault.Key] != "":
		return fmt.Errorf("--%s: %w", o.flags[fault.Key], fault.Err)
	}
	return o.file.Errorf(fault.Key, fault.Err)
}

// inside moves an error about a table's key to the scenario's top level. It leaves others alone.
func inside(table string, err error) error {
	if fault, ok := errors.AsType[*tomlfile.KeyError](err); ok {
		return &tomlfile.KeyError{Key: strings.TrimSuffix(table+"."+fault.Key, "."), Err: fault.Err}
	}
	return err
}

// Load reads the file at path, if there is one, and applies flags, which maps
// the names of [Flags] to their values. With neither it gives the thesis's experiment.
func Load(path string, flags map[string]string) (*Experiment, error) {
	e := &Experiment{Scenario: defaults(), origin: origin{flags: map[string]string{}}}
	if path == "" && len(flags) == 0 {
		e.Alpha, e.Seeds = thesisAlphas, thesisSeeds
	}
	if path != "" {
		info, err := os.Stat(path)
		if err == nil && info.Mode().IsRegular() && info.Size() == 0 {
			return nil, fmt.Errorf("%s is empty; for the default scenario, name no file", path)
		}
		if e.origin.file, err = tomlfile.Load(path, &e.Scenario); err != nil {
			return nil, err
		}
		e.anchorPaths(filepath.Dir(path))
	}
	for _, name := range slices.Sorted(maps.Keys(flags)) {
		if err := e.applyFlag(name, flags[name]); err != nil {
			return nil, err
		}
	}
	if err := e.plan(); err != nil {
		return nil, e.origin.locate(err)
	}
	return e, nil
}

// anchorPaths takes relative paths to start at dir.
func (s *Scenario) anchorPaths(dir string) {
	anchor := func(path *string) {
		if *path != "" && !filepath.IsAbs(*path) {
			*path = filepath.Join(dir, *path)
		}
	}
	if topology.IsFile(s.Topology.Source) {
		anchor(&s.Topology.Source)
	}
	anchor(&s.Workload.Trace)
}
