package testbed

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/lab"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/live"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
)

// Run runs the experiment on real daemons, a process for each router, and leaves
// none behind. If a router fails or ctx ends after some seeds have finished, it
// returns their results with the error.
func (e *Experiment) Run(ctx context.Context, o Options) (*Results, error) {
	results, err := e.prepare("testbed", o)
	if err != nil {
		return nil, err
	}
	if routers := len(e.plan.Graph.Routers()); routers > live.MaxRouters {
		return nil, fmt.Errorf("the topology has %d routers, and a testbed runs at most %d; simulate it instead", routers, live.MaxRouters)
	}
	if e.plan.Foresees() {
		return nil, e.plan.Locate(tomlfile.KeyErrorf("replacement", "%s must know the requests to come, which no daemon does; use sim", scenario.Belady))
	}
	l, err := e.openLab(ctx, o)
	if err != nil {
		return nil, err
	}
	defer l.Close()
	set := results.set
	set.Site, set.Notes = l.Name, append(set.Notes, l.Notes...)
	if set.Untimed = !live.TakesTime(l, e.plan); set.Untimed {
		set.Notes = append(set.Notes, "The links have no delay, so latencies are this machine's noise, and only CSV and JSON give them. --delay 1ms sets one.")
	}
	if e.plan.Impaired && l.RealLinks {
		set.Notes = append(set.Notes, "The links between hosts are real, so the scenario's delays, rates and losses were not applied.")
	}
	if len(e.plan.Events) > 0 && l.RealLinks {
		set.Notes = append(set.Notes, "Links that are to fail pass through this machine, which lengthens them.")
	}
	runner := func(ctx context.Context, t scenario.Trial, progress func(int)) (result.Run, error) {
		return live.Run(ctx, l, t, progress)
	}
	return e.sweep(ctx, results, runner, e.jobsIn(l), o)
}

func (e *Experiment) openLab(ctx context.Context, o Options) (*lab.Lab, error) {
	program, err := os.Executable()
	if o.Program != "" {
		program, err = filepath.Abs(o.Program)
	}
	switch {
	case err != nil:
		return nil, err
	case o.Netns && o.Hosts != "":
		return nil, errors.New("routers run either in namespaces or on hosts; choose one")
	case o.Netns:
		return lab.Namespaces(e.plan.Graph, program)
	case o.Hosts != "":
		return lab.Hosts(ctx, e.plan.Graph, program, o.Hosts)
	}
	return lab.Loopback(e.plan.Graph, program), nil
}

// jobsIn returns how many trials a lab takes at once. On real links they would
// disturb each other. Elsewhere a trial keeps a core busy, or waits most of the time.
func (e *Experiment) jobsIn(l *lab.Lab) int {
	const waitingPerCore, routersAtOnce, busyRate = 16, 128, 100
	jobs := runtime.GOMAXPROCS(0)
	switch paced := e.plan.Arrivals != scenario.Sequential; {
	case l.RealLinks:
		return 1
	case paced && e.plan.Rate <= busyRate, !paced && live.Emulates(l, e.plan):
		jobs *= waitingPerCore
	}
	return min(jobs, routersAtOnce/len(e.plan.Graph.Routers()))
}
