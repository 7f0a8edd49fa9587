// League simulates every policy on a range of loads and rewrites the league table
// in docs/policies.md. Run it from the top of the repository:
//
//	go run ./scripts/league DIR
//
// It uses each file in DIR/traces and DIR/topologies, beside loads that it generates.
package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/signal"
	"path/filepath"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/policy"
	"github.com/ndnd-cached/ndnd-cached/testbed"
)

func main() {
	page := flag.String("page", "docs/policies.md", "the page to rewrite, or - to print the tables")
	only := flag.String("only", "", "run only the loads whose name contains this")
	jobs := flag.Int("jobs", 0, "simulations at a time; 0 uses every core")
	flag.Usage = func() {
		fmt.Fprintln(os.Stderr, "Usage: league [FLAG]... DIR\nDIR holds the directories traces and topologies.")
		flag.PrintDefaults()
	}
	if flag.Parse(); flag.NArg() != 1 {
		flag.Usage()
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, flag.Arg(0), *page, *only, testbed.Options{Jobs: *jobs})
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "league:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, data, path, only string, options testbed.Options) error {
	out, err := openPage(path)
	if err != nil {
		return err
	}
	scratch, err := os.MkdirTemp("", "league")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	loads, err := allLoads(data, scratch)
	if err != nil {
		return err
	}
	var matches []match
	for i, l := range loads {
		if !strings.Contains(l.name, only) {
			continue
		}
		fmt.Fprintf(os.Stderr, "%d/%d %s on %s, capacity %d\n", i+1, len(loads), l.name, filepath.Base(l.topology), l.capacity)
		m, err := play(ctx, l, scratch, options)
		if err != nil {
			return fmt.Errorf("%s: %w", l.name, err)
		}
		matches = append(matches, m)
	}
	if len(matches) == 0 {
		return fmt.Errorf("no load has %q in its name", only)
	}
	return out.write(tables(matches))
}

// A match is the outcome of one load.
type match struct {
	load
	hops    map[string]float64 // by policy
	optimum float64            // 0 if the load has none
}

// play runs each placement with lru, and lce with each other replacement.
func play(ctx context.Context, l load, scratch string, options testbed.Options) (match, error) {
	m, scenario := match{load: l, hops: map[string]float64{}}, filepath.Join(scratch, "scenario.toml")
	if err := os.WriteFile(scenario, []byte("seeds = 1\n"+l.scenario), 0o600); err != nil {
		return m, err
	}
	sweep := func(run runner, placements, replacements string) ([]row, error) {
		flags := map[string]string{"topology": l.topology, "capacity": fmt.Sprint(l.capacity), "policy": placements, "replacement": replacements}
		maps.Copy(flags, l.flags)
		experiment, err := testbed.Load(scenario, flags)
		if err != nil {
			return nil, err
		}
		return rowsOf(run(experiment, ctx, options))
	}
	placed, err := sweep((*testbed.Experiment).Simulate, names(policy.Placements(), "none"), "lru")
	if err != nil {
		return m, err
	}
	for _, r := range placed {
		m.hops[r.Policy] = r.MeanHops
	}
	replaced, err := sweep((*testbed.Experiment).Simulate, "lce", names(policy.Replacements(), "lru"))
	for _, r := range replaced {
		m.hops["lce+"+r.Replacement] = r.MeanHops
	}
	if err != nil || !l.steady {
		return m, err
	}
	predicted, err := sweep((*testbed.Experiment).Model, "lce", "lru")
	for _, r := range predicted {
		if r.Method == "optimal" {
			m.optimum = r.MeanHops
			return m, nil
		}
	}
	return m, errors.Join(errors.New("the model gave no optimum"), err)
}

type runner func(*testbed.Experiment, context.Context, testbed.Options) (*testbed.Results, error)

type row struct {
	Policy, Replacement, Method string
	MeanHops                    float64 `json:"mean_hops"`
}

func rowsOf(results *testbed.Results, err error) (rows []row, _ error) {
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	if err := results.WriteJSON(&text); err != nil {
		return nil, err
	}
	err = json.Unmarshal(text.Bytes(), &rows)
	return rows, err
}

func names(definitions []policy.Definition, except string) string {
	var list []string
	for _, d := range definitions {
		if d.Name != except {
			list = append(list, d.Name)
		}
	}
	return strings.Join(list, ",")
}
