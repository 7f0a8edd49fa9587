package core

import (
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
	"github.com/ndnd-cached/ndnd-cached/internal/core/store"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

// minShard is the smallest store worth a worker. Below it, which packet is
// evicted would depend visibly on how names hash, so one worker owns every name
// and the others only receive.
const minShard = 1024

func shardsFor(capacity, workers int) int {
	if capacity > 0 && capacity < minShard*workers {
		return 1
	}
	return workers
}

// owner uses the high bits of a name's hash, since the tables use the low ones.
func (r *Router) owner(hash uint64) int { return int(hash >> 32 * uint64(r.shards) >> 32) }

// reshard moves packets and pending Interests to their owners.
func (r *Router) reshard() {
	for _, w := range r.workers {
		w.store.MoveTo(func(key policy.Key) *store.Store { return r.workers[r.owner(uint64(key))].store })
		if w.sweep.due != Never {
			w.sweepDeparted()
		}
		for _, e := range slices.Collect(w.pit.All()) {
			if owner := r.workers[r.owner(e.Hash)]; owner != w {
				owner.account(w.pit.CopyTo(&owner.pit, e), 1)
				w.removeEntry(e)
			}
		}
	}
	r.resizeStores(r.shards)
}

// A Batch carries packets from one worker to another.
type Batch struct {
	from        int
	parcels     []parcel
	bytes       []byte
	downstreams []pit.Downstream
}

// A parcel's frame, best name and claimed downstreams follow those of the one before it.
type parcel struct {
	face                 FaceID
	hash                 uint64
	frame, best, claimed uint32 // lengths
	decoded              bool
	tour
}

// Len counts the packets.
func (b *Batch) Len() int { return len(b.parcels) }

// From returns the worker that filled the batch.
func (b *Batch) From() int { return b.from }

// Reset empties the batch for reuse.
func (b *Batch) Reset() {
	b.parcels, b.bytes, b.downstreams = b.parcels[:0], b.bytes[:0], b.downstreams[:0]
}

// Outgoing returns what this worker has for another, or nil if it has nothing.
// The driver must pass that to the other's [Worker.ReceiveBatch]. spare supplies
// an empty batch to take its place.
func (w *Worker) Outgoing(to int, spare func() *Batch) *Batch {
	b := w.outgoing[to]
	if b == nil || b.Len() == 0 {
		return nil
	}
	b.from, w.outgoing[to] = w.id, spare()
	return b
}

func (w *Worker) handOver(to int, p *packet, best ndn.Name, claimed []pit.Downstream) {
	if w.outgoing[to] == nil {
		w.outgoing[to] = new(Batch)
	}
	b := w.outgoing[to]
	start := len(b.bytes)
	b.bytes = p.frame.Append(b.bytes)
	b.parcels = append(b.parcels, parcel{})
	added := &b.parcels[len(b.parcels)-1]
	added.face, added.hash, added.decoded, added.tour = p.face.ID, p.hash, p.decoded, p.tour
	added.frame, added.best, added.claimed = uint32(len(b.bytes)-start), uint32(len(best)), uint32(len(claimed))
	b.bytes, b.downstreams = append(b.bytes, best...), append(b.downstreams, claimed...)
}

// ReceiveBatch takes the packets that another worker handed over. It keeps no reference to b.
func (w *Worker) ReceiveBatch(now Time, b *Batch) {
	w.now = now
	p, bytes, downstreams := &w.packet, b.bytes, b.downstreams
	for i := range b.parcels {
		parcel := &b.parcels[i]
		frame, best, claimed := bytes[:parcel.frame], bytes[parcel.frame:][:parcel.best], downstreams[:parcel.claimed]
		bytes, downstreams = bytes[len(frame)+len(best):], downstreams[len(claimed):]

		p.face, p.hash, p.decoded, p.tour = w.router.Face(parcel.face), parcel.hash, parcel.decoded, parcel.tour
		if p.face == nil || p.frame.Parse(frame) != nil || p.decoded && p.parse() != nil {
			continue
		}
		switch {
		case !p.visiting:
			w.dispatch(p, claimed)
		case p.frame.IsData():
			w.onClaimVisit(p, claimed)
		default:
			w.onSearchVisit(p, best)
		}
	}
}
