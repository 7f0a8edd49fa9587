package scenario

import (
	"cmp"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/belady"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

// Belady is the replacement that only the simulator has.
const Belady = "belady"

// Foresees reports whether some combination evicts by [Belady].
func (e *Experiment) Foresees() bool {
	return slices.ContainsFunc(e.Combinations, func(c result.Combination) bool { return c.Replacement == Belady })
}

// checkForesight refuses what is plainly too long. Names and segments are counted when a trial starts.
func (e *Experiment) checkForesight() error {
	if e.Foresees() && e.Warmup+e.Requests > belady.MaxInterests {
		return &tomlfile.KeyError{Key: "replacement", Err: belady.ErrTooLong}
	}
	return nil
}

// foresight estimates the bytes that [Belady] takes in a trial.
func (e *Experiment) foresight() float64 {
	switch requests := e.Warmup + e.Requests; {
	case !e.Foresees():
		return 0
	case e.Workload.Segmented():
		return belady.Footprint(belady.MaxInterests, belady.MaxNames)
	default:
		return belady.Footprint(requests, min(requests, cmp.Or(e.Contents, requests)))
	}
}

// Crosses reports whether the route from a node to a producer, counted from 0, crosses a router.
func (e *Experiment) Crosses(from, producer, router int) bool {
	for from >= 0 && from != router {
		from = e.routes[producer][from].Next.Node
	}
	return from == router
}
