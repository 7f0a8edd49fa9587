package core

import (
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/strategy"
)

// This file has the events that reach a strategy. Each is one [turn].

// forward hands an Interest to its strategy.
func (w *Worker) forward(f *forwarding) {
	t := w.begin(f.entry, f.interest.Name, f)
	if t.Interest(&t.view); t.ending && len(t.view.Hops) == 0 {
		w.Dropped(DropNoRoute, 1)
	}
	t.conclude()
}

// showData comes before an entry is satisfied, and reports whether the Data is to carry an announcement.
func (w *Worker) showData(e *pit.Entry, from *Face, d *ndn.Data) (announce bool) {
	t := w.resume(e)
	t.data = strategy.Data{Name: d.Name, From: from.ID}
	if out := w.pit.Out(e, from.ID); out != nil {
		out.Alarm = 0
	}
	if s, ok := t.Strategy.(strategy.DataWatcher); ok {
		s.Data(&t.view, &t.data)
	}
	t.release()
	if wire := w.packet.frame.Announcement; t.data.Learn && wire != nil && !w.router.learner.Learn(from.ID, wire) {
		w.Dropped(DropAnnouncement, 1)
	}
	return t.data.Announce
}

// showNack follows a Nack that was noted in an out-record.
func (w *Worker) showNack(e *pit.Entry, out *pit.Out) {
	t := w.resume(e)
	t.nack, out.Alarm = strategy.Nack{From: out.Face, Reason: out.Nack}, 0
	if s, ok := t.Strategy.(strategy.NackWatcher); ok {
		s.Nack(&t.view, &t.nack)
	}
	if learner := w.router.learner; t.nack.Unlearn && learner != nil && t.view.Prefix != nil && !learner.Unlearn(t.nack.From, t.view.Prefix) {
		w.Dropped(DropAnnouncement, 1)
	}
	t.ending = t.ending || e.Wake == 0 && !w.awaitsData(e)
	t.conclude()
}

// awaitsData reports whether an open face may still answer an entry.
func (w *Worker) awaitsData(e *pit.Entry) bool {
	for out := range w.pit.Outs(e) {
		if out.Pending(w.now) && w.router.Face(out.Face) != nil {
			return true
		}
	}
	return false
}

// onInterestLost reports that a reliable link gave an Interest up. It runs on the worker that owns the name.
func (w *Worker) onInterestLost(p *packet) {
	e, out := w.findSent(p.face, &p.interest, p.hash)
	if out == nil || e.Stage != pit.Forwarded || !out.Pending(w.now) {
		return
	}
	t := w.resume(e)
	if s, ok := t.Strategy.(strategy.LossWatcher); ok {
		s.Lost(&t.view, p.face.ID)
	}
	t.conclude()
}

// onNewNextHop offers a new next hop the pending Interests that it now serves.
func (w *Worker) onNewNextHop(prefix ndn.Name, to *Face) {
	var affected []*pit.Entry
	for e := range w.pit.All() {
		if e.Stage == pit.Forwarded && w.pit.Name(e).HasPrefix(prefix) {
			affected = append(affected, e)
		}
	}
	for _, e := range affected {
		s, ok := w.router.strategy(w.pit.Name(e)).Strategy.(strategy.HopWatcher)
		if f := w.recallFor(e, to); ok && f != nil {
			t := w.begin(e, w.pit.Name(e), f)
			if len(t.view.Prefix) == len(prefix) && slices.ContainsFunc(t.view.Hops, func(h strategy.Hop) bool { return h.Face == to.ID }) {
				s.NewHop(&t.view, to.ID)
			}
			t.conclude()
		}
	}
}

// recallFor rebuilds the forwarding of the first downstream whose Interest may go to a face, or returns nil.
func (w *Worker) recallFor(e *pit.Entry, to *Face) *forwarding {
	for in := range w.pit.Ins(e) {
		if in.Expiry > w.now && w.router.Face(in.Face) != nil {
			if f := w.recallFrom(e, in); f != nil && eligible(f, to) {
				return f
			}
		}
	}
	return nil
}

// nextAlarm returns the earliest of the timers that a strategy has set on an entry.
func (w *Worker) nextAlarm(e *pit.Entry) Time {
	at := Never
	if e.Wake != 0 {
		at = e.Wake
	}
	for out := range w.pit.Outs(e) {
		if out.Alarm != 0 {
			at = min(at, out.Alarm)
		}
	}
	return at
}

// onAlarm rings one of them.
func (w *Worker) onAlarm(e *pit.Entry) {
	t := w.resume(e)
	defer t.conclude()
	for out := range w.pit.Outs(e) {
		if out.Alarm != 0 && out.Alarm <= w.now {
			out.Alarm = 0
			if s, ok := t.Strategy.(strategy.TimeoutWatcher); ok {
				s.Timeout(&t.view, out.Face)
			}
			return
		}
	}
	if e.Wake != 0 {
		e.Wake = 0
		if s, ok := t.Strategy.(strategy.Waker); ok && t.view.From != 0 {
			s.Wake(&t.view)
		}
	}
}

// finish removes an entry that has ended. While the strategy awaits some of its upstreams, only those stay.
func (w *Worker) finish(e *pit.Entry) {
	if !e.Timed || !w.pit.KeepAwaited(e) || w.pit.Len()*w.router.shards > w.router.settings.MaxPending {
		w.removeEntry(e)
		return
	}
	for in := range w.pit.Ins(e) {
		w.removeInRecord(e, in)
	}
	for out := range w.pit.Outs(e) {
		out.Expiry = min(out.Expiry, w.now)
	}
	e.Ended, e.Wake, e.Patience = true, 0, 0
	w.schedule(e)
}

// revive starts afresh an entry that had ended. The alarms of its out-records go on.
func revive(e *pit.Entry) {
	plan := pit.Plan{Strategy: e.Strategy, Watched: e.Watched, Timed: true}
	e.Progress = pit.Progress{Command: e.Command, Plan: plan}
}
