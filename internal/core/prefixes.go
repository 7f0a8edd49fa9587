package core

import (
	"bytes"
	"math/bits"
	"sync/atomic"

	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
	"github.com/ndnd-cached/ndnd-cached/internal/core/store"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

// CanBePrefix pairs an Interest with Data of another name, and so perhaps of
// another worker. To keep the outcome independent of the number of workers, the
// packet then tours them: an Interest to search their stores, a Data to claim
// the downstreams that wait in their PITs.

// A tour is the progress of a packet among the workers.
type tour struct {
	// unvisited has a bit for each worker that is still to see the packet.
	unvisited uint64
	// holder is the worker that has the best match so far.
	holder uint8
	// visiting is set on the way, and toured once the packet is sent home.
	visiting, toured bool
	// lost marks an Interest of our own that the link of its face gave up.
	lost bool
}

// maxDepth stands for all longer names too.
const maxDepth = 63

// A prefixFilter counts the pending CanBePrefix entries of all workers by hash.
type prefixFilter [4096]atomic.Int32

func (f *prefixFilter) at(hash uint64) *atomic.Int32 { return &f[hash%uint64(len(f))] }

func (w *Worker) countPrefix(e *pit.Entry, change int) {
	if !e.CanBePrefix {
		return
	}
	depth := min(w.pit.Name(e).Len(), maxDepth)
	if w.prefixCounts[depth] += change; w.prefixCounts[depth] == 0 {
		w.prefixDepths.And(^(1 << depth))
	} else {
		w.prefixDepths.Or(1 << depth)
	}
	w.router.prefixes.at(e.Hash).Add(int32(change))
}

// eachPrefix calls visit with the proper prefixes of name whose depth is in the set.
func (r *Router) eachPrefix(name ndn.Name, depths uint64, visit func(prefix ndn.Name, hash uint64)) {
	if depths == 0 {
		return
	}
	depth := 0
	for prefix := range name.Components() {
		if depth = min(depth+1, maxDepth); depths>>depth&1 != 0 && len(prefix) < len(name) {
			visit(prefix, r.hash(prefix))
		}
	}
}

// matchPrefixes adds this worker's entries for proper prefixes of name to w.matches.
func (w *Worker) matchPrefixes(name ndn.Name) {
	w.router.eachPrefix(name, w.prefixDepths.Load(), func(prefix ndn.Name, hash uint64) {
		w.matches = w.pit.AppendPrefix(w.matches, prefix, hash)
	})
}

// travel sends a packet to the next worker of its tour, and reports whether there was one.
func (w *Worker) travel(p *packet, best ndn.Name, claimed []pit.Downstream) bool {
	if p.unvisited == 0 {
		return false
	}
	next := bits.TrailingZeros64(p.unvisited)
	p.unvisited, p.visiting = p.unvisited&^(1<<next), true
	w.handOver(next, p, best, claimed)
	return true
}

func (w *Worker) goHome(p *packet, claimed []pit.Downstream) {
	p.tour = tour{toured: true}
	w.dispatch(p, claimed)
}

// claimFromOtherWorkers starts a Data's tour if it needs one, and reports whether it did.
func (w *Worker) claimFromOtherWorkers(p *packet) bool {
	r := w.router
	if r.shards == 1 || p.toured {
		return false
	}
	var depths uint64
	for _, other := range r.workers {
		depths |= other.prefixDepths.Load()
	}
	r.eachPrefix(p.data.Name, depths, func(_ ndn.Name, hash uint64) {
		if owner := r.owner(hash); owner != w.id && r.prefixes.at(hash).Load() > 0 {
			p.unvisited |= 1 << owner
		}
	})
	return w.travel(p, nil, nil)
}

func (w *Worker) onClaimVisit(p *packet, claimed []pit.Downstream) {
	w.downstreams, w.matches = append(w.downstreams[:0], claimed...), w.matches[:0]
	w.matchPrefixes(p.data.Name)
	for _, e := range w.matches {
		w.onInterestSatisfied(e, p.face, &p.data)
	}
	if !w.travel(p, nil, w.downstreams) {
		w.goHome(p, w.downstreams)
	}
}

// searchOtherWorkers starts an Interest's tour if they could have a better match
// than slot, and reports whether it did.
func (w *Worker) searchOtherWorkers(p *packet, slot policy.Slot) bool {
	if !p.interest.CanBePrefix || w.router.shards == 1 || p.toured {
		return false
	}
	var best ndn.Name
	if slot != policy.NoSlot {
		if best = w.store.Name(slot); len(best) <= len(p.interest.Name) {
			return false
		}
	}
	p.unvisited, p.holder = (1<<w.router.shards-1)&^(1<<w.id), uint8(w.id)
	return w.travel(p, best, nil)
}

// onSearchVisit improves on the best match so far. The last stop sends the
// Interest on to the holder of the best, which answers it.
func (w *Worker) onSearchVisit(p *packet, best ndn.Name) {
	slot := w.store.Find(&p.interest, policy.Key(p.hash), w.now)
	if slot != policy.NoSlot && (len(best) == 0 || beats(&p.interest, w.store.Name(slot), best)) {
		best, p.holder = w.store.Name(slot), uint8(w.id)
	}
	switch holder := int(p.holder); {
	case w.travel(p, best, nil):
	case holder != w.id && holder != w.router.owner(p.hash):
		w.handOver(holder, p, best, nil)
	case holder == w.id && slot != policy.NoSlot && w.consultPolicy(p, slot):
		w.onContentStoreHit(p, slot)
	default:
		w.goHome(p, nil)
	}
}

// beats reports whether one store would answer an Interest with a name rather than with another.
func beats(i *ndn.Interest, name, other ndn.Name) bool {
	if store.WantsLast(i) {
		name, other = other, name
	}
	return bytes.Compare(name, other) < 0
}
