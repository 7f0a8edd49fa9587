package core

import (
	"bytes"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
	"github.com/ndnd-cached/ndnd-cached/internal/core/store"
	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A keyword follows a router's name in the hint of a steered Interest.
const (
	// With "cache", that router answers from its cache or with a Nack.
	cacheComponent = "\x20\x05cache"
	// With "home", it passes a miss on by name, and stores the Data.
	homeComponent = "\x20\x04home"
)

// An Agent ties a worker to name resolution. Its methods run on the packet
// path: they must not block or call the core, and must copy what they keep.
type Agent interface {
	// Watcher hears of the names that enter and leave the memory tier.
	store.Watcher
	// Passed counts a Data from upstream, so that control traffic can keep in proportion.
	Passed()
	// Steer is asked once about each missed Interest that has no hint and no
	// scope, and that has passed no other agent.
	Steer(now Time, i *ndn.Interest, ticket Ticket) Steering
	// Failed reports that an Interest was steered in vain: it was Nacked, or else
	// the patience ran out. The agent answers as in Steer, and must bound its tries.
	Failed(now Time, i *ndn.Interest, ticket Ticket, note uint32, nacked bool) Steering
}

// Steering is an [Agent]'s answer. The zero Steering means to forward by name.
type Steering struct {
	// Holder is one of the [Settings.Regions] of a router that has the Data.
	Holder ndn.Name
	// Publisher lets the holder pass the Interest on to a producer behind it.
	Publisher bool
	// Home makes the holder the Data's home, or without one this router. See [Settings.HomeOnly].
	Home bool
	// Note comes back in [Agent.Failed]. For an Interest that is to go by name, one
	// other than 0 asks for that call should the way by name end in NoRoute.
	Note uint32
	// Later promises a call of [Worker.Resolved] with the ticket.
	Later bool
	// Meanwhile, with Later, also sends the Interest by its name. The first Data wins.
	Meanwhile bool
	// Patience is how long to wait for that call, or for the holder's Data.
	Patience time.Duration
}

// SetAgent attaches name resolution to this worker, or detaches it if a is nil.
func (w *Worker) SetAgent(a Agent) { w.agent, w.store.Watcher = a, a }

// resolve reports whether an Interest was steered or waits to be.
func (w *Worker) resolve(f *forwarding) bool {
	if f.flags.Resolved || len(f.interest.ForwardingHint) > 0 || confined(f.interest.Name) {
		return false
	}
	return w.follow(f, w.agent.Steer(w.now, f.interest, Ticket{w.id, f.entry.Ticket}))
}

func (w *Worker) follow(f *forwarding, s Steering) bool {
	if f.entry.Note = 0; !s.Later {
		return w.steer(f, s)
	}
	if s.Meanwhile {
		f.entry.Raced = true
		w.sendCopy(f, f.interest.Name, nil)
	}
	w.wait(f.entry, pit.Resolving, s.Patience)
	return true
}

// Resolved resumes an Interest that waited for the [Agent].
func (w *Worker) Resolved(now Time, ticket Ticket, s Steering) {
	if e := w.redeem(now, ticket, pit.Resolving); e != nil {
		if f := w.recall(e); f == nil || !w.follow(f, s) {
			w.onStageFailed(e)
		}
	}
}

// steer reports whether it could send an Interest towards the holder.
func (w *Worker) steer(f *forwarding, s Steering) bool {
	if len(s.Holder) == 0 {
		f.entry.Note = s.Note
		for in := range w.pit.Ins(f.entry) {
			in.Home = s.Home
		}
		return false
	}
	switch w.hint = append(w.hint[:0], s.Holder...); {
	case s.Home:
		w.hint = append(w.hint, homeComponent...)
	case !s.Publisher:
		w.hint = append(w.hint, cacheComponent...)
	}
	if w.hint = tlv.Wrap(w.hint, 0, tlv.Name); !w.sendCopy(f, s.Holder, w.hint) {
		return false
	}
	w.counters.Steered++
	f.entry.Note, f.entry.Nearby = s.Note, w.router.nearby(f.interest.Name, w.hint)
	w.wait(f.entry, pit.Steered, s.Patience)
	return true
}

// sendCopy reports whether it could send an Interest along the route to a name.
func (w *Worker) sendCopy(f *forwarding, towards ndn.Name, hint []byte) bool {
	hops, _ := w.router.fib.Longest(towards)
	to := cheapest(hops, f)
	return to != nil && w.sendCopyOn(f, to, hint)
}

// sendCopyOn gives the copy a nonce of its own, so that the original can still follow.
func (w *Worker) sendCopyOn(f *forwarding, to *Face, hint []byte) bool {
	copied := *f
	w.copied, copied.interest = *f.interest, &w.copied
	copied.interest.ForwardingHint, copied.interest.Nonce = hint, w.newNonce()
	w.hinted = copied.interest.Append(w.hinted[:0])
	copied.wire = w.hinted
	return w.onOutgoingInterest(&copied, to) != nil
}

// onSteeringFailed reports whether the agent has another try.
func (w *Worker) onSteeringFailed(f *forwarding) bool {
	e := f.entry
	w.counters.Fallbacks++
	e.Nearby = 0
	w.pit.ClearOuts(e)
	nacked := w.now < e.Patience
	return w.agent != nil && w.follow(f, w.agent.Failed(w.now, f.interest, Ticket{w.id, e.Ticket}, e.Note, nacked))
}

// rescue reports whether the agent has a last resort for an Interest that found no producer.
func (w *Worker) rescue(e *pit.Entry) bool {
	if e.Note == 0 || e.Stage != pit.Forwarded || w.agent == nil {
		return false
	}
	f := w.recall(e)
	if f == nil {
		return false
	}
	w.buryNonces(e)
	w.pit.ClearOuts(e)
	e.CacheOnly = true
	return w.follow(f, w.agent.Failed(w.now, f.interest, Ticket{w.id, e.Ticket}, e.Note, true))
}

// wentMeanwhile reports whether an Interest that waited for the agent is on its way already.
func (w *Worker) wentMeanwhile(e *pit.Entry) bool {
	for out := range w.pit.Outs(e) {
		if out.Pending(w.now) {
			return true
		}
	}
	return false
}

// An arrival is what a forwarding hint asks of the router that reads it.
type arrival uint8

const (
	passing arrival = iota
	// inRegion is for a hint that names this router or a region that it is in.
	inRegion
	atCache
	atHome
)

func (r *Router) arrivalOf(i *ndn.Interest) (a arrival) {
	for hint := range i.Hints() {
		for _, region := range r.settings.Regions {
			switch rest, _ := bytes.CutPrefix(hint, region); {
			case region.HasPrefix(hint):
				a = inRegion
			case string(rest) == cacheComponent && len(rest) < len(hint):
				return atCache
			case string(rest) == homeComponent && len(rest) < len(hint):
				return atHome
			}
		}
	}
	return a
}

// nearby returns [pit.Entry.Nearby] for an Interest with this name and forwarding hint.
func (r *Router) nearby(name ndn.Name, hint []byte) uint8 {
	for holder := range (&ndn.Interest{ForwardingHint: hint}).Hints() {
		if bytes.HasSuffix(holder, []byte(cacheComponent)) {
			if near, far := r.Way(holder), r.Way(name); near.Exists && near.Cost < far.Cost {
				return uint8(255 * (1 - float64(near.Cost)/float64(far.Cost)))
			}
		}
	}
	return 0
}

// A Way is what the FIB says of the best next hop towards a name.
type Way struct {
	Cost   uint64
	Exists bool
	// Default is set if only the route of / leads there, and Local if another leads to an application.
	Default, Local bool
}

// Way may be called by a worker's goroutine, unlike other methods, also from inside an [Agent].
func (r *Router) Way(name ndn.Name) Way {
	hops, ok := r.fib.Longest(name)
	if !ok {
		return Way{}
	}
	root, _ := r.fib.Get(nil)
	byDefault := len(root) > 0 && &root[0] == &hops[0]
	return Way{Cost: hops[0].Cost, Exists: true, Default: byDefault, Local: hops[0].Face.Local && !byDefault}
}
