// League simulates every policy on a range of loads and rewrites the league table
// in docs/league.md. Run it from the top of the repository:
//
//	go run ./scripts/league DIR
//
// It uses every other file in DIR/traces and DIR/topologies, beside loads that it generates.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
)

func main() {
	page := flag.String("page", "docs/league.md", "the page to rewrite, or - to print the tables")
	only := flag.String("only", "", "run only the loads whose name contains this")
	tune := flag.Bool("tuning", false, "print the tables of the half on which "+contender+" is tuned")
	var r referee
	flag.StringVar(&r.keep, "keep", "", "a file in which to keep the rivals' scores; delete it when a rival or a load changes")
	flag.IntVar(&r.options.Jobs, "jobs", 0, "simulations at a time; 0 uses every core")
	flag.Usage = func() {
		fmt.Fprintln(os.Stderr, "Usage: league [FLAG]... DIR\nDIR holds the directories traces and topologies.")
		flag.PrintDefaults()
	}
	if flag.Parse(); flag.NArg() != 1 {
		flag.Usage()
		os.Exit(2)
	}
	h := heldOut
	if *tune {
		h, *page = tuning, "-"
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := r.run(ctx, h, flag.Arg(0), *page, *only)
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "league:", err)
		os.Exit(1)
	}
}

func (r *referee) run(ctx context.Context, h half, data, path, only string) error {
	out, err := openPage(path)
	if err != nil {
		return err
	}
	if err := r.recall(); err != nil {
		return err
	}
	if r.scratch, err = os.MkdirTemp("", "league"); err != nil {
		return err
	}
	defer os.RemoveAll(r.scratch)
	loads, err := h.loads(data, r.scratch)
	if err != nil {
		return err
	}
	var matches []match
	for i, l := range loads {
		if !strings.Contains(l.name, only) {
			continue
		}
		fmt.Fprintf(os.Stderr, "%d/%d %s on %s, capacity %s\n", i+1, len(loads), l.name, filepath.Base(l.topology), l.capacity)
		m, err := r.play(ctx, l)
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
