package core

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/pit"
	"github.com/ndnd-cached/ndnd-cached/internal/store"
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
	return w.follow(f, w.agent.Steer(w.now, &f.interest, Ticket{w.id, f.entry.Ticket}))
}

func (w *Worker) follow(f *forwarding, s Steering) bool {
	if s.Later {
		w.wait(f.entry, pit.Resolving, s.Patience)
	}
	return s.Later || w.steer(f, s)
}

// Resolved resumes an Interest that waited for the [Agent].
func (w *Worker) Resolved(now Time, ticket Ticket, s Steering) {
	if e := w.redeem(now, ticket, pit.Resolving); e != nil {
		if f := w.recall(e); f == nil || !w.steer(f, s) {
			w.onStageFailed(e)
		}
	}
}

// steer reports whether it could send an Interest towards the holder. That copy
// has a nonce of its own, so that the original can still follow by name.
func (w *Worker) steer(f *forwarding, s Steering) bool {
	if len(s.Holder) == 0 {
		return false
	}
	hops, _ := w.router.fib.Longest(s.Holder)
	to := cheapest(hops, f)
	if to == nil {
		return false
	}
	steered := *f
	if w.hint = append(w.hint[:0], s.Holder...); !s.Publisher {
		w.hint = append(w.hint, cacheOnlyComponent...)
	}
	w.hint = tlv.Wrap(w.hint, 0, tlv.Name)
	steered.interest.ForwardingHint, steered.interest.Nonce = w.hint, w.newNonce()
	w.hinted = steered.interest.Append(w.hinted[:0])
	steered.wire = w.hinted
	if w.onOutgoingInterest(&steered, to) == nil {
		return false
	}
	w.counters.Steered++
	f.entry.Note = s.Note
	w.wait(f.entry, pit.Steered, s.Patience)
	return true
}

// onSteeringFailed reports whether the agent has another try.
func (w *Worker) onSteeringFailed(f *forwarding) bool {
	e, nacked := f.entry, false
	for out := range w.pit.Outs(e) {
		nacked = out.Nack != 0
	}
	w.counters.Fallbacks++
	w.pit.ClearOuts(e)
	return w.agent != nil && w.follow(f, w.agent.Failed(w.now, &f.interest, Ticket{w.id, e.Ticket}, e.Note, nacked))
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
