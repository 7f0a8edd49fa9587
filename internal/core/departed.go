package core

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
)

const (
	// sweepPause, for each entry of the PIT, lies between two sweeps. However many
	// faces close, sweeping then takes a few percent of a worker's time.
	sweepPause = time.Microsecond
	// orphanLifetime is how long an entry that nobody waits on stays, so that its Data is still cached.
	orphanLifetime = 2 * time.Second
)

// A sweep takes the in-records of closed faces out of the PIT.
type sweep struct{ due, notBefore Time }

func (w *Worker) scheduleSweep() { w.sweep.due = max(w.now, w.sweep.notBefore) }

func (w *Worker) sweepDeparted() {
	var changed []*pit.Entry
	for e := range w.pit.All() {
		before := w.pending
		for in := range w.pit.Ins(e) {
			if w.router.Face(in.Face) == nil {
				w.removeInRecord(e, in)
			}
		}
		if w.pending < before {
			changed = append(changed, e)
		}
	}
	w.sweep = sweep{due: Never, notBefore: w.now + Time(w.pit.Len())*sweepPause}
	for _, e := range changed {
		if e.HasIns() {
			w.schedule(e)
		} else {
			w.orphan(e)
		}
	}
}

// orphan ends an entry that has lost its last downstream: soon, or at once if the PIT is crowded.
func (w *Worker) orphan(e *pit.Entry) {
	for out := range w.pit.Outs(e) {
		out.Expiry = min(out.Expiry, w.now+orphanLifetime)
	}
	if w.expiry(e) > w.now && w.pit.Len()*w.router.shards < w.router.settings.MaxPending {
		w.schedule(e)
	} else {
		w.onInterestUnsatisfied(e)
	}
}
