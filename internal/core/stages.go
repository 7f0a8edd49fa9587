package core

import (
	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A Ticket stands for a pending Interest while the disk tier or the resolver
// works on it. Redeeming one late, twice or never does no harm.
type Ticket struct {
	// Worker is the one that must redeem it.
	Worker int
	entry  pit.Ticket
}

// advance takes a missed Interest to the next place that may have the Data: the
// disk tier, a copy that the resolver knows, and at last the strategy's next hops.
// Interests that arrive meanwhile are aggregated.
func (w *Worker) advance(f *forwarding) {
	e := f.entry
	if e.Stage < pit.Reading && w.tier != nil && w.read(f) {
		return
	}
	if e.CacheOnly {
		w.Dropped(DropNoRoute, 1)
		w.nackAll(e, ndn.NackNoRoute)
		return
	}
	if f.flags.Home && w.leaveHome(f) {
		e.Stage, e.Patience = pit.Forwarded, 0
		w.schedule(e)
		return
	}
	if e.Stage < pit.Resolving && w.agent != nil && w.resolve(f) {
		return
	}
	if e.Stage = pit.Forwarded; e.Patience != 0 {
		e.Patience = 0
		if w.schedule(e); w.wentMeanwhile(e) {
			return
		}
	}
	w.forward(f)
}

// wait leaves an entry in a stage for a bounded time.
func (w *Worker) wait(e *pit.Entry, stage pit.Stage, patience Time) {
	e.Stage, e.Patience = stage, w.now+max(patience, 1)
	w.schedule(e)
}

// redeem returns the entry of a ticket if that is still in the given stage.
func (w *Worker) redeem(now Time, t Ticket, stage pit.Stage) *pit.Entry {
	w.now = now
	if e := w.pit.Redeem(t.entry); e != nil && e.Stage == stage {
		return e
	}
	return nil
}

// onStageFailed moves on from a stage that gave no Data.
func (w *Worker) onStageFailed(e *pit.Entry) {
	f := w.recall(e)
	if f == nil {
		w.onInterestUnsatisfied(e)
		return
	}
	if e.Stage != pit.Steered || !w.onSteeringFailed(f) {
		w.advance(f)
	}
}
