// Command papers makes those figures of the papers that join several experiments.
// docs/papers.md describes them, and has the commands for the others.
//
//	go run ./testbed/papers [-out DIR] [marking|thesis|areas|ceiling]...
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"runtime"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/report"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/sim"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/sweep"
)

var figures = map[string]func(context.Context) (report.Plot, error){
	"marking": func(ctx context.Context) (report.Plot, error) { return marking(ctx, []int{1, 2, 3, 4, 6, 8, 10}, 500) },
	"areas":   func(ctx context.Context) (report.Plot, error) { return areas(ctx, "10,20,50,100,200", 100_000) },
	"thesis":  func(ctx context.Context) (report.Plot, error) { return thesis(ctx, 200) },
	"ceiling": func(context.Context) (report.Plot, error) { return ceiling(20) },
}

func main() {
	dir := flag.String("out", "results", "write each figure as SVG, PDF and CSV to `DIR`")
	flag.Parse()
	if err := run(context.Background(), *dir, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "papers:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, dir string, names []string) error {
	known := slices.Sorted(maps.Keys(figures))
	if len(names) == 0 {
		names = known
	}
	for _, name := range names {
		if figures[name] == nil {
			return suggest.Unknown("figure", name, known)
		}
		if err := os.MkdirAll(dir, 0o777); err != nil {
			return err
		}
		plot, err := figures[name](ctx)
		if err != nil {
			return err
		}
		if err := errors.Join(plot.CSV(os.Stdout), plot.Write(dir, name)); err != nil {
			return err
		}
	}
	return nil
}

func load(flags map[string]string) (*scenario.Experiment, *result.Set, error) {
	e, err := scenario.Load("", flags)
	if err != nil {
		return nil, nil, err
	}
	set, err := e.Results("sim")
	return e, set, err
}

func simulate(ctx context.Context, flags map[string]string) ([]result.Row, error) {
	e, set, err := load(flags)
	if err != nil {
		return nil, err
	}
	err = sweep.Sweep{Runner: sim.Run, Jobs: runtime.GOMAXPROCS(0), Progress: io.Discard}.Run(ctx, e, set)
	return set.Rows, err
}
