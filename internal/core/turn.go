package core

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/strategy"
)

// The bounds on a strategy's timers keep it from spinning, and from holding an entry long after its end.
const (
	minAlarm = 100 * time.Microsecond
	maxAlarm = time.Minute
)

// A turn is one call of a strategy about one entry. It is the [strategy.Router] of that call.
type turn struct {
	*instance
	w     *Worker
	entry *pit.Entry
	// forwarding is nil if no downstream waits.
	forwarding *forwarding
	route      []NextHop
	// ending puts the end of the entry off until the strategy has returned.
	ending bool
	reason ndn.NackReason

	view        strategy.Interest
	data        strategy.Data
	nack        strategy.Nack
	downstreams []strategy.Downstream
}

// resume begins a turn for an event other than the arrival of an Interest.
func (w *Worker) resume(e *pit.Entry) *turn { return w.begin(e, w.pit.Name(e), w.recall(e)) }

// begin takes the strategy of an entry for this worker, and describes the entry to it.
func (w *Worker) begin(e *pit.Entry, name ndn.Name, f *forwarding) *turn {
	t, s := &w.turn, w.router.strategy(name)
	t.instance, t.entry, t.forwarding, t.ending, t.reason = s, e, f, false, 0
	if e.Strategy != s.serial {
		w.adopt(e, s)
	}
	v := &t.view
	v.Name, v.Now, v.Memo, v.Hops, v.Upstreams = name, w.now, e.Memo, v.Hops[:0], v.Upstreams[:0]
	if f != nil {
		v.From, v.NonDiscovery = f.from.ID, f.flags.NonDiscovery
		v.Prefix, t.route = w.router.route(f.interest)
		if t.listHops(false); len(v.Hops) == 0 {
			t.listHops(true)
		}
	} else {
		v.From, v.NonDiscovery = 0, false
		v.Prefix, t.route, _ = w.router.fib.Match(name)
	}
	for out := range w.pit.Outs(e) {
		if w.router.Face(out.Face) != nil {
			v.Upstreams = append(v.Upstreams, strategy.Upstream{
				Face: out.Face, Sent: out.Sent, Expiry: out.Expiry, Sends: int(out.Sends), Nack: out.Nack,
				Pending: out.Pending(w.now), Awaited: out.Alarm != 0, NonDiscovery: out.NonDiscovery,
			})
		}
	}
	if !s.stateless {
		s.mu.Lock()
		s.user = w
	}
	return t
}

// adopt gives an entry to a strategy, without what another may have left on it.
func (w *Worker) adopt(e *pit.Entry, s *instance) {
	e.Strategy, e.Watched, e.Wake, e.Memo = s.serial, s.watchesData, 0, 0
	for out := range w.pit.Outs(e) {
		out.Alarm = 0
	}
}

func (t *turn) listHops(down bool) {
	for _, hop := range t.route {
		if hop.Face.Down == down && eligible(t.forwarding, hop.Face) {
			t.view.Hops = append(t.view.Hops, strategy.Hop{Face: hop.Face.ID, Cost: hop.Cost})
		}
	}
}

// release lets other workers have the strategy.
func (t *turn) release() {
	if !t.stateless {
		t.mu.Unlock()
	}
}

// conclude releases the strategy, and does to the entry what it asked for.
func (t *turn) conclude() {
	t.release()
	w, e := t.w, t.entry
	switch e.Memo = t.view.Memo; {
	case e.Ended:
		w.finish(e)
	case t.reason != 0:
		w.nackAll(e, t.reason)
	case t.ending:
		w.onInterestUnsatisfied(e)
	case e.Timed:
		w.schedule(e)
	}
}

// egress returns the face of an id if the Interest may go there, and readies it to.
func (t *turn) egress(id FaceID) *Face {
	to := t.face(id)
	if to == nil || t.forwarding == nil || !eligible(t.forwarding, to) {
		return nil
	}
	t.forwarding.flags.NonDiscovery = t.view.NonDiscovery
	return to
}

// face spares the commonest choice a lookup.
func (t *turn) face(id FaceID) *Face {
	if len(t.route) > 0 && t.route[0].Face.ID == id {
		return t.route[0].Face
	}
	return t.w.router.Face(id)
}

func (t *turn) Send(id FaceID) bool {
	to := t.egress(id)
	return to != nil && t.w.onOutgoingInterest(t.forwarding, to) != nil
}

func (t *turn) Probe(id FaceID) bool {
	to := t.egress(id)
	return to != nil && t.w.sendCopyOn(t.forwarding, to, t.forwarding.interest.ForwardingHint)
}

func (t *turn) Flood() {
	for _, face := range t.w.router.Faces() {
		if !face.Local && !face.Down {
			t.Send(face.ID)
		}
	}
}

func (t *turn) Downstreams() []strategy.Downstream {
	t.downstreams = t.downstreams[:0]
	for in := range t.w.pit.Ins(t.entry) {
		if face := t.w.router.Face(in.Face); face != nil {
			t.downstreams = append(t.downstreams, strategy.Downstream{
				Face: in.Face, Expiry: in.Expiry, Local: face.Local, NonDiscovery: in.NonDiscovery,
			})
		}
	}
	return t.downstreams
}

func (t *turn) Refuse(id FaceID, reason ndn.NackReason) {
	in := t.w.pit.In(t.entry, id)
	if in == nil || reason == 0 {
		return
	}
	t.w.onOutgoingNack(t.entry, in, reason)
	if t.forwarding != nil && t.forwarding.from.ID == id { // its bytes went with the in-record
		t.forwarding = t.w.recall(t.entry)
	}
}

func (t *turn) End(reason ndn.NackReason) { t.ending, t.reason = true, reason }

func (t *turn) Await(id FaceID, patience time.Duration) {
	if out := t.w.pit.Out(t.entry, id); out != nil && !t.entry.Ended {
		out.Alarm, t.entry.Timed = t.w.now+min(max(patience, minAlarm), maxAlarm), true
	}
}

func (t *turn) WakeAfter(delay time.Duration) {
	if !t.entry.Ended {
		t.entry.Wake, t.entry.Timed = t.w.now+min(max(delay, minAlarm), maxLifetime), true
	}
}
