// Package testbed runs one caching experiment at any level of realism: as a
// model, in a simulator, or on real daemons. It is what the commands model, sim,
// testbed and merge call, and docs/experiments.md is its manual.
package testbed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"runtime"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/journal"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/sim"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/sweep"
)

// An Experiment is a checked scenario. It may be run any number of times.
type Experiment struct{ plan *scenario.Experiment }

// Load reads the scenario file at path, if path is not empty, and overrides it
// with flags, which maps names from [Flags] to values as a command line gives
// them. With neither it returns the four-router experiment of Dowd's thesis.
func Load(path string, flags map[string]string) (*Experiment, error) {
	plan, err := scenario.Load(path, flags)
	if err != nil {
		return nil, err
	}
	return &Experiment{plan}, nil
}

// HasSeries reports whether the scenario asks for a time series, which goes to [Options.Out].
func (e *Experiment) HasSeries() bool { return !e.plan.Interval.IsZero() }

// Flags yields the name and the help text of each flag that [Load] takes.
func Flags() iter.Seq2[string, string] {
	return func(yield func(name, help string) bool) {
		for _, flag := range scenario.Flags() {
			if !yield(flag.Name, flag.Help) {
				return
			}
		}
	}
}

// Options say how to run an experiment. The zero Options are usable.
type Options struct {
	// Jobs is how many trials run at once. 0 picks a number that suits the machine.
	Jobs int
	// Shard, written I/N, runs only that part of the sweep, for [Merge] to join.
	Shard string
	// Log, if not nil, is told what is run and how far that has come.
	Log io.Writer
	// Out is the directory to which the time series of a scenario with an interval is
	// streamed, and with LogRequests a line for each request. Without it neither is written.
	Out         string
	LogRequests bool

	// Netns gives each router of [Experiment.Run] a network namespace. It needs root.
	Netns bool
	// Hosts is the path of a file that puts those routers on other hosts.
	Hosts string
	// Program is the ndnd-cached binary that they run. The default is this program.
	Program string
}

func (o Options) log() io.Writer { return cmp.Or(o.Log, io.Discard) }

// memoryForJobs is what the caches of trials that run at once may take together, unless Jobs is set.
const memoryForJobs = 4e9

// Simulate runs the experiment in virtual time. If it fails or ctx ends after
// some seeds have finished, it returns their results with the error.
func (e *Experiment) Simulate(ctx context.Context, o Options) (*Results, error) {
	results, err := e.prepare("sim", o)
	if err != nil {
		return nil, err
	}
	return e.sweep(ctx, results, sim.Run, runtime.GOMAXPROCS(0), o)
}

// prepare checks the options and returns results without runs.
func (e *Experiment) prepare(runner string, o Options) (*Results, error) {
	shard, err := sweep.ParseShard(o.Shard)
	if err != nil {
		return nil, err
	}
	if o.Jobs < 0 {
		return nil, fmt.Errorf("cannot run %d jobs at once; give 1 or more", o.Jobs)
	}
	set, err := e.plan.Results(runner)
	return &Results{set, shard}, err
}

func (e *Experiment) sweep(ctx context.Context, r *Results, runner sweep.Runner, jobs int, o Options) (*Results, error) {
	runs := len(r.shard.Trials(e.plan.Trials()))
	jobs = cmp.Or(o.Jobs, max(1, int(min(float64(jobs), memoryForJobs/e.plan.Footprint()))))
	r.introduce(o.log())
	fmt.Fprintf(o.log(), "Runs: %d of %d requests each, %d at a time\n", runs, e.plan.Warmup+e.plan.Requests, min(jobs, runs))
	j := journal.Journal{Set: r.set, Dir: o.Out, Suffix: r.shard.Suffix(), LogRequests: o.LogRequests}
	err := sweep.Sweep{Runner: j.Record(runner), Jobs: jobs, Shard: r.shard, Progress: o.log()}.Run(ctx, e.plan, r.set)
	err = errors.Join(err, j.Close())
	if err != nil && (len(r.set.Runs) == 0 || r.shard.Count > 0) {
		return nil, err
	}
	return r, err
}
