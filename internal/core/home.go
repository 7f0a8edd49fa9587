package core

import (
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
)

// This file is the pipeline's part of hash routing. An Interest goes from its
// edge to its home, and after a miss there on by its name. The two legs have PIT
// entries of their own, so the second may turn back along the first.

// homeSuppression is how long a home lets one Interest upstream speak for all that follow.
const homeSuppression = 200 * time.Millisecond

// leaveHome starts the second leg. Unlike a strategy, it may use the face that the Interest came from.
func (w *Worker) leaveHome(f *forwarding) bool {
	for out := range w.pit.Outs(f.entry) {
		if out.Pending(w.now) && w.now-out.Sent < homeSuppression {
			return true
		}
	}
	hops, _ := w.router.fib.Longest(f.interest.Name)
	return len(hops) > 0 && !confined(f.interest.Name) && w.sendCopyOn(f, hops[0].Face, nil)
}

// onAggregated reports whether an Interest that found another pending was hash routing's to send on.
func (w *Worker) onAggregated(f *forwarding) bool {
	switch e := f.entry; {
	case f.flags.Home:
		return e.Stage == pit.Forwarded && w.leaveHome(f)
	case e.Stage == pit.Steered && f.flags.Resolved && w.router.settings.HomeOnly:
		// The second leg has met the first at its edge, and neither may wait for the other.
		w.pit.ClearOuts(e)
		e.Note = 0
		w.advance(f)
		return true
	}
	return false
}

// belongsHere reports whether the Data for w.downstreams may be stored.
func (w *Worker) belongsHere() bool {
	return !w.router.settings.HomeOnly || slices.ContainsFunc(w.downstreams, func(d pit.Downstream) bool { return d.Home })
}
