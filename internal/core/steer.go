package core

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
	"github.com/ndnd-cached/ndnd-cached/internal/core/store"
	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// cacheOnlyComponent, the keyword "cache", follows a router's name in the hint
// of a steered Interest. That router answers from its cache or with a Nack.
const cacheOnlyComponent = "\x20\x05cache"

// An Agent ties a worker to name resolution. Its methods run on the packet
// path: they must not block or call the core, and must copy what they keep.
type Agent interface {
	// Watcher hears of the names that enter and leave the memory tier.
	store.Watcher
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
	// Note comes back in [Agent.Failed].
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
	if !s.Later {
		return w.steer(f, s)
	}
	if s.Meanwhile {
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
		return false
	}
	if w.hint = append(w.hint[:0], s.Holder...); !s.Publisher {
		w.hint = append(w.hint, cacheOnlyComponent...)
	}
	if w.hint = tlv.Wrap(w.hint, 0, tlv.Name); !w.sendCopy(f, s.Holder, w.hint) {
		return false
	}
	w.counters.Steered++
	f.entry.Note = s.Note
	w.wait(f.entry, pit.Steered, s.Patience)
	return true
}

// sendCopy reports whether it could send an Interest along the route to a name.
// The copy has a nonce of its own, so that the original can still follow.
func (w *Worker) sendCopy(f *forwarding, towards ndn.Name, hint []byte) bool {
	hops, _ := w.router.fib.Longest(towards)
	to := cheapest(hops, f)
	if to == nil {
		return false
	}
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
	w.pit.ClearOuts(e)
	nacked := w.now < e.Patience
	return w.agent != nil && w.follow(f, w.agent.Failed(w.now, f.interest, Ticket{w.id, e.Ticket}, e.Note, nacked))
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

// hintArrived reports whether a hint names this router or a region that it is
// in, and whether it asks for the cache only.
func (r *Router) hintArrived(i *ndn.Interest) (arrived, cacheOnly bool) {
	for hint := range i.Hints() {
		for _, region := range r.settings.Regions {
			if hint.HasPrefix(region) && string(hint[len(region):]) == cacheOnlyComponent {
				return true, true
			}
			arrived = arrived || region.HasPrefix(hint)
		}
	}
	return arrived, false
}
