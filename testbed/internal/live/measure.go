package live

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/site"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/traffic"
)

const progressInterval = 250 * time.Millisecond

var errStarved = errors.New("no Data arrived through all retransmissions of a request; " +
	"check that the routers and this machine reach each other over UDP, and that no firewall is in the way")

// drive sends the requests and returns when they have ended.
func (b *bench) drive(progress func(ended int)) error {
	lossy := Emulates(b.lab, b.trial.Experiment) &&
		slices.ContainsFunc(b.trial.Graph.Links, func(link topology.Link) bool { return link.Loss > 0 })
	// Where the scenario can explain a silence, it is a result.
	broken := func() bool {
		return b.hosts.Starved() && !lossy && len(b.trial.Events) == 0 && !b.trial.Gave("timeout") && !b.trial.Gave("retries")
	}
	b.loop.start(b.hosts.Start, func() bool { return b.hosts.Done() || broken() })
	for ticks := time.Tick(progressInterval); ; {
		select {
		case <-ticks:
			b.loop.turn(func() { progress(b.hosts.Ended()) })
		case <-b.ctx.Done():
			return context.Cause(b.ctx)
		case <-b.loop.done:
			if broken() {
				return errStarved
			}
			return cmp.Or(context.Cause(b.ctx), b.hosts.Err())
		}
	}
}

func (b *bench) statuses() ([]site.Status, error) {
	statuses := make([]site.Status, len(b.routers))
	return statuses, b.eachRouter(func(node int, r *router) (err error) {
		statuses[node], err = r.Status(b.ctx)
		return err
	})
}

// readBefore needs no result, as a failure ends the trial's context.
func (b *bench) readBefore() { b.before, _ = b.statuses() }

func (b *bench) measure() (run result.Run, err error) {
	if b.after, err = b.statuses(); err != nil {
		return run, err
	}
	var census traffic.Census
	var mu sync.Mutex
	err = b.eachRouter(func(_ int, r *router) error {
		names, err := r.Cached(b.ctx)
		mu.Lock()
		defer mu.Unlock()
		for _, name := range names {
			census.Add(name)
		}
		return err
	})
	if err != nil {
		return run, err
	}
	run = b.hosts.Result(b.reading(b.before), b.reading(b.after), &census)
	if TakesTime(b.lab, b.trial.Experiment) || b.trial.Arrivals != scenario.Sequential {
		run.Metrics[result.Lag] = 1000 * result.Ratio(b.loop.lag.Seconds(), float64(b.loop.lateTurns))
	}
	return run, nil
}

func (b *bench) reading(statuses []site.Status) *traffic.Reading {
	reading := traffic.NewReading(b.trial.Graph)
	for _, node := range b.trial.Graph.Routers() {
		s := &statuses[node]
		counters := core.Counters{Hits: s.Cache.Hits, Misses: s.Cache.Misses, Refreshes: s.Cache.Refreshes}
		if s.Disk != nil {
			counters.TierHits = s.Disk.Hits
		}
		reading.Router(node, counters)
		for _, f := range b.routers[node].faces {
			if i := slices.IndexFunc(s.FaceList, func(status control.FaceStatus) bool { return status.URI == f.uri }); i >= 0 {
				reading.Face(f.to, trafficOf(&s.FaceList[i]))
			}
		}
	}
	return reading
}

func trafficOf(f *control.FaceStatus) core.Traffic {
	return core.Traffic{
		InInterests: f.InInterests, InData: f.InData, InNacks: f.InNacks, InBytes: f.InBytes,
		OutInterests: f.OutInterests, OutData: f.OutData, OutNacks: f.OutNacks, OutBytes: f.OutBytes,
	}
}
