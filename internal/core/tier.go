package core

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
	"github.com/ndnd-cached/ndnd-cached/internal/core/store"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

// readPatience is how long an Interest waits for the disk before it goes upstream.
const readPatience = 500 * time.Millisecond

// A Tier is a larger, slower store behind the one in memory. Its methods run on
// the packet path: they must not block or call the core, and must copy what they keep.
// Names under /localhost and /localhop are never offered or searched for.
type Tier interface {
	// Find is asked after a miss in memory. It answers at once, with a packet or
	// the zero Found, or it says later and passes the ticket to [Worker.TierAnswered].
	Find(now Time, i *ndn.Interest, ticket Ticket) (found Found, later bool)
	// Offer shows each Data from upstream that may be cached, whatever the placement decided.
	Offer(now Time, d *ndn.Data, wire []byte)
	// Touch reports a hit in memory.
	Touch(name ndn.Name)
}

// Found is a [Tier]'s answer. The core checks that it matches the Interest and is fresh enough.
type Found struct {
	// Wire is the Data, or nil for a miss. The core does not keep it.
	Wire []byte
	// FreshUntil is 0 for Data that is stale.
	FreshUntil Time
	// Streaming keeps the packet out of the memory store, which one pass over a large object would flush.
	Streaming bool
}

// SetTier puts a tier behind this worker's store, or none if t is nil.
func (w *Worker) SetTier(t Tier) { w.tier = t }

// read reports whether the tier has answered an Interest or will.
func (w *Worker) read(f *forwarding) bool {
	if !w.router.settings.Serve || confined(f.interest.Name) {
		return false
	}
	found, later := w.tier.Find(w.now, f.interest, Ticket{w.id, f.entry.Ticket})
	if later {
		w.wait(f.entry, pit.Reading, readPatience)
	}
	return later || w.onTierHit(f, found)
}

// TierAnswered resumes an Interest that waited for the [Tier].
func (w *Worker) TierAnswered(now Time, ticket Ticket, found Found) {
	if e := w.redeem(now, ticket, pit.Reading); e != nil {
		if f := w.recall(e); f == nil || !w.onTierHit(f, found) {
			w.onStageFailed(e)
		}
	}
}

// onTierHit reports whether found answers the Interest, and if so delivers it.
// The placement decides on a copy in memory as if the Data came from a producer.
func (w *Worker) onTierHit(f *forwarding, found Found) bool {
	var d ndn.Data
	if found.Wire == nil || len(found.Wire) > ndn.MaxPacketSize || d.Parse(found.Wire) != nil ||
		!f.interest.Matches(&d, found.Wire) || f.interest.MustBeFresh && found.FreshUntil <= w.now {
		return false
	}
	w.counters.TierHits++
	w.downstreams = w.downstreams[:0]
	w.onInterestSatisfied(f.entry, nil, &d)

	hash := w.router.hash(d.Name)
	out := delivery{name: d.Name, wire: found.Wire, from: ContentStoreFace, trace: trace{source: w.router.settings.TraceID}}
	w.answer.Tags.Clear()
	w.answer.Nearby = 0
	packet := store.Packet{Wire: found.Wire, Key: policy.Key(hash), FreshUntil: max(found.FreshUntil, 0)}
	w.cache(packet, w.router.settings.Admit && !found.Streaming && w.router.owner(hash) == w.id, &out)
	w.deliver(&out)
	return true
}
