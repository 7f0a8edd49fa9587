// Package sweep runs the trials of an experiment side by side, and gathers their results.
package sweep

import (
	"context"
	"fmt"
	"io"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
)

// A Runner measures one trial. Now and then it may tell progress how many requests have ended.
type Runner func(ctx context.Context, t scenario.Trial, progress func(ended int)) (result.Run, error)

// A Sweep is a way to run an experiment.
type Sweep struct {
	Runner Runner
	// Jobs is how many trials run at once, at least 1.
	Jobs  int
	Shard Shard
	// Progress is where the bar is drawn.
	Progress io.Writer
}

// Run adds the trials' runs to set and summarizes it. The first failure ends the
// sweep; the set then keeps only the seeds on which every combination finished.
func (s Sweep) Run(ctx context.Context, e *scenario.Experiment, set *result.Set) error {
	trials := s.Shard.Trials(e.Trials())
	length := e.Warmup + e.Requests
	bar := newBar(s.Progress, int64(len(trials))*int64(length))
	group, alive := errgroup.WithContext(ctx)
	group.SetLimit(s.Jobs)
	var mu sync.Mutex
	for _, n := range trials {
		if alive.Err() != nil {
			break
		}
		group.Go(func() error {
			trial, progress := e.Trial(n), bar.part()
			// A trial that fills a disk has a warm-up of its own.
			run, err := s.Runner(alive, trial, func(ended int) { progress(max(ended-trial.Warmup+e.Warmup, 0)) })
			if err != nil {
				return fmt.Errorf("%s: %w", trial, err)
			}
			progress(length)
			mu.Lock()
			defer mu.Unlock()
			set.Runs = append(set.Runs, run)
			return nil
		})
	}
	err := group.Wait()
	bar.close()
	if len(set.Runs) < len(trials) {
		keepWholeSeeds(set)
		if ctx.Err() != nil {
			err = ctx.Err()
		}
	}
	set.Summarize()
	return err
}

func keepWholeSeeds(set *result.Set) {
	finished := map[uint64]int{}
	for _, run := range set.Runs {
		finished[run.Seed]++
	}
	partial := func(seed uint64) bool { return finished[seed] < len(set.Combinations) }
	planned := len(set.Seeds)
	set.Seeds = slices.DeleteFunc(set.Seeds, partial)
	set.Runs = slices.DeleteFunc(set.Runs, func(run result.Run) bool { return partial(run.Seed) })
	set.Notes = append(set.Notes, fmt.Sprintf(
		"The experiment stopped early. These figures cover only the %d of its %d seeds that finished.", len(set.Seeds), planned))
}
