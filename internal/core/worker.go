package core

import (
	"math/rand/v2"
	"sync/atomic"

	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
	"github.com/ndnd-cached/ndnd-cached/internal/core/store"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

// A Worker runs the pipeline for the names that it owns, on tables of its own.
// It takes frames of any name, and passes on those of other workers in a [Batch].
type Worker struct {
	// prefixDepths has bit d set while a CanBePrefix entry of d components is
	// pending. Other workers read it, so it has a cache line to itself.
	prefixDepths atomic.Uint64
	_            [56]byte

	// scratch comes early, where it is least likely to cross into another page: a store across two is slow.
	scratch

	router *Router
	id     int
	now    Time

	store        *store.Store
	pit          pit.Table
	deadNonces   pit.DeadNonces
	reassembler  reassembler
	links        linkWatch
	prefixCounts [maxDepth + 1]int
	pending      int // as MaxPending counts
	sweep        sweep
	tier         Tier
	agent        Agent
	outgoing     []*Batch // by destination

	policyRand  *rand.Rand
	nonces      *rand.ChaCha8
	counters    Counters
	closedFaces Traffic

	// queue[:queued] waits for [Worker.Drain], and input is the frame that it has come to.
	queued int
	input  []byte
	queue  [queueLength]queued
}

// scratch holds what lives for one packet, so that none of it is allocated.
//
// The hottest paths clear a part of it and then set fields. A literal would be built
// on the stack and copied, and that copy stalls until all earlier stores are done.
type scratch struct {
	packet      packet
	ask         policy.Interest
	answer      policy.Data
	reply       policy.Reply
	forwarding  forwarding
	turn        turn
	recalled    ndn.Interest
	copied      ndn.Interest
	requester   pit.Downstream
	matches     []*pit.Entry
	downstreams []pit.Downstream
	frame       ndn.Frame
	header      []byte
	tagFields   []byte
	rewritten   []byte
	hint        []byte
	hinted      []byte
}

func newWorker(r *Router, id int) *Worker {
	w := &Worker{
		router: r, id: id, sweep: sweep{due: Never},
		store:      store.New(&r.budget, store.Share{}),
		links:      linkWatch{due: Never},
		outgoing:   make([]*Batch, r.config.Workers),
		policyRand: rand.New(rand.NewChaCha8(r.derive("policy", id))),
		nonces:     rand.NewChaCha8(r.derive("nonce", id)),
	}
	w.turn.w, w.turn.view.Router = w, &w.turn
	return w
}

// Router returns the router that the worker belongs to.
func (w *Worker) Router() *Router { return w.router }

// Receive runs one frame from a face of the router through the pipeline.
// It keeps no reference to wire.
func (w *Worker) Receive(now Time, face *Face, wire []byte) {
	w.now = now
	if p := &w.packet; w.onIncomingFrame(p, face, 0, wire) {
		p.hash = w.router.hashPacket(p.frame.Fragment)
		w.dispatch(p, nil)
	}
}

// dispatch starts the pipeline for a packet at the worker that owns its name.
func (w *Worker) dispatch(p *packet, claimed []pit.Downstream) {
	switch owner := w.router.owner(p.hash); {
	case owner != w.id:
		w.handOver(owner, p, nil, claimed)
	case !p.decoded:
		if w.decode(p) {
			w.dispatch(p, claimed) // an implicit digest changes the owner
		}
	case p.frame.IsData():
		w.onIncomingData(p, claimed)
	case p.lost:
		w.onInterestLost(p)
	case p.frame.Nack != 0:
		w.onIncomingNack(p)
	default:
		w.onIncomingInterest(p)
	}
}

// Deadline returns when [Worker.Expire] next has work, or [Never].
func (w *Worker) Deadline() Time {
	return min(w.pit.Deadline(), w.sweep.due, w.reassembler.deadline(), w.links.due)
}

// Expire runs the timers that are due.
func (w *Worker) Expire(now Time) {
	w.now = now
	w.Dropped(DropReassembly, w.reassembler.expire(now))
	if w.links.due <= now {
		w.expireLinks()
	}
	if w.sweep.due <= now {
		w.sweepDeparted()
	}
	for e := w.pit.Due(now); e != nil; e = w.pit.Due(now) {
		switch {
		case e.Timed && w.nextAlarm(e) <= now:
			w.onAlarm(e)
		case e.Patience != 0 && w.expiry(e) > now:
			w.onStageFailed(e)
		default:
			w.onInterestUnsatisfied(e)
		}
	}
}

func (w *Worker) newNonce() uint32 { return uint32(w.nonces.Uint64()) }
