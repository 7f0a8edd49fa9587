package core

import (
	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// This file keeps the PIT in step with what is derived from it: the limits,
// the timers and the record of pending prefixes.

// weight is what an encoded Interest counts towards the limits.
func weight(interest []byte) int { return (len(interest) + 511) / 512 }

// commandReserve is the weight of Interests to management that a face may have pending whatever is full.
const commandReserve = 32

// hasRoomFor reports whether the limits allow f an in-record. A retransmission of the same size always fits.
func (w *Worker) hasRoomFor(f *forwarding) bool {
	need := weight(f.wire)
	if f.entry != nil {
		if in := w.pit.In(f.entry, f.from.ID); in != nil {
			need -= weight(w.pit.Interest(in))
		}
	}
	s, shards, face := &w.router.settings, w.router.shards, &f.from.workers[w.id]
	return need <= 0 ||
		(w.pending+need-1)*shards < s.MaxPending && (face.pending+need-1)*shards < s.MaxPendingPerFace ||
		face.commands+need <= commandReserve && isCommand(f.interest.Name)
}

func (w *Worker) charge(e *pit.Entry, id FaceID, amount int) {
	w.pending += amount
	if face := w.router.Face(id); face != nil {
		shard := &face.workers[w.id]
		if shard.pending += amount; e.Command {
			shard.commands += amount
		}
	}
}

func (w *Worker) insertEntry(name ndn.Name, key pit.Key) *pit.Entry {
	e := w.pit.Insert(name, key)
	e.Command = isCommand(name)
	w.countPrefix(e, 1)
	return e
}

func (w *Worker) removeEntry(e *pit.Entry) {
	w.account(e, -1)
	w.pit.Remove(e)
}

// account adds an entry to all that is derived from the PIT, or with sign -1 takes it away.
func (w *Worker) account(e *pit.Entry, sign int) {
	for in := range w.pit.Ins(e) {
		w.charge(e, in.Face, sign*weight(w.pit.Interest(in)))
	}
	w.countPrefix(e, sign)
}

func (w *Worker) setInRecord(e *pit.Entry, from *Face, interest []byte, who *pit.Downstream) {
	if in := w.pit.In(e, from.ID); in != nil {
		w.removeInRecord(e, in)
	}
	w.pit.AddIn(e, interest).Downstream = *who
	w.charge(e, from.ID, weight(interest))
}

func (w *Worker) removeInRecord(e *pit.Entry, in *pit.In) {
	w.charge(e, in.Face, -weight(w.pit.Interest(in)))
	w.pit.RemoveIn(e, in)
}

// expiry is when the last in-record expires; for a refresh, which has none, the last out-record.
func (w *Worker) expiry(e *pit.Entry) (at Time) {
	for in := range w.pit.Ins(e) {
		at = max(at, in.Expiry)
	}
	if !e.HasIns() {
		for out := range w.pit.Outs(e) {
			at = max(at, out.Expiry)
		}
	}
	return at
}

func (w *Worker) schedule(e *pit.Entry) {
	at := w.expiry(e)
	if e.Patience != 0 {
		at = min(at, e.Patience)
	}
	if e.Ended {
		at = w.nextAlarm(e)
	} else if e.Timed {
		at = min(at, w.nextAlarm(e))
	}
	w.pit.Schedule(e, at)
}

func (w *Worker) buryNonces(e *pit.Entry) {
	for out := range w.pit.Outs(e) {
		w.deadNonces.Add(e.Hash, out.Nonce, w.now)
	}
}

// recall rebuilds the forwarding of the latest downstream that still waits on e.
// It returns nil if there is none.
func (w *Worker) recall(e *pit.Entry) *forwarding {
	var latest *pit.In
	for in := range w.pit.Ins(e) {
		if in.Expiry > w.now && w.router.Face(in.Face) != nil {
			latest = in
		}
	}
	if latest == nil {
		return nil
	}
	return w.recallFrom(e, latest)
}

// recallFrom rebuilds the forwarding of one downstream, whose face must be open.
func (w *Worker) recallFrom(e *pit.Entry, in *pit.In) *forwarding {
	f := &w.forwarding
	*f = forwarding{
		entry: e, from: w.router.Face(in.Face), interest: &w.recalled, wire: w.pit.Interest(in),
		tags: in.Up, flags: in.Flags,
	}
	if f.interest.Parse(f.wire) != nil {
		return nil
	}
	f.interest.Lifetime = min(f.interest.Lifetime, maxLifetime)
	return f
}
