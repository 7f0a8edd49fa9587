package resolve

import (
	"iter"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/table/hashindex"
	"github.com/ndnd-cached/ndnd-cached/internal/table/pool"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A view is an edge router's copy of its area's summary.
type view struct {
	seed    uint64
	limit   int
	entries pool.Pool[sighting]
	index   hashindex.Index

	neighbours []neighbour
	byName     map[string]uint32
}

type sighting struct {
	pair
	part Part
}

// A neighbour is a holder in the view, with what this router has found out about it.
type neighbour struct {
	name ndn.Name
	key  sourceKey
	// way is looked up again after wayUntil.
	way      core.Way
	wayUntil core.Time
	// tries and failures fade with each Interest for which it is considered.
	tries, failures float64
}

const (
	wayLifetime = time.Second
	fade        = 0.98
	// trust is how many successes a neighbour is credited with before its first try.
	trust = 4
	// margin is the share of the cost by name below which a copy must be expected
	// to stay. The way by name may meet a copy that is not announced.
	margin = 0.8
)

func newView(seed uint64, limit int) view {
	return view{seed: seed, limit: limit, byName: map[string]uint32{}}
}

func (v *view) clear() { *v = newView(v.seed, v.limit) }

func (v *view) hash(chunk fingerprint) uint64 { return mix(uint64(chunk) ^ v.seed) }

func (v *view) sightings(chunk fingerprint) iter.Seq2[uint32, *sighting] {
	return func(yield func(uint32, *sighting) bool) {
		for id := range v.index.Candidates(v.hash(chunk)) {
			if s := v.entries.At(id); s.chunk == chunk && !yield(id, s) {
				return
			}
		}
	}
}

// find returns 0 for a pair that is not in the view.
func (v *view) find(p pair) uint32 {
	for id, s := range v.sightings(p.chunk) {
		if s.pair == p {
			return id
		}
	}
	return 0
}

func (v *view) drop(id uint32) {
	v.index.Delete(v.hash(v.entries.At(id).chunk), id)
	v.entries.Free(id)
}

// apply returns how many chunks found no room.
func (v *view) apply(n *news) (dropped int) {
	holder, known := v.byName[string(n.holder)]
	if !known {
		if len(v.neighbours) == maxSummaryHolders {
			return len(n.gained)
		}
		holder = uint32(len(v.neighbours))
		v.byName[string(n.holder)], v.neighbours = holder, append(v.neighbours, neighbour{name: n.holder.Clone(), key: keyOf(n.holder)})
	}
	for _, chunk := range n.lost {
		if id := v.find(pair{chunk, holder}); id != 0 {
			v.drop(id)
		}
	}
	for i, chunk := range n.gained {
		id := v.find(pair{chunk, holder})
		if id == 0 && v.entries.Len() >= v.limit {
			dropped++
			continue
		}
		if id == 0 {
			id, _ = v.entries.New()
			v.index.Insert(v.hash(chunk), id)
		}
		*v.entries.At(id) = sighting{pair{chunk, holder}, partAt(n.parts, i)}
	}
	return dropped
}

// pick returns the neighbour with the best expected gain over going by name, or nil if none has any.
//
// A try costs the way to the neighbour, and saves the way by name with the chance
// that the neighbour has shown so far, in which stale and false entries count.
func (v *view) pick(now core.Time, router *core.Router, chunk fingerprint, r *request, dead shunned) (best *neighbour) {
	highest := 0.0
	for _, s := range v.sightings(chunk) {
		n := &v.neighbours[s.holder]
		if now >= n.wayUntil {
			n.way, n.wayUntil = router.Way(n.name), now+wayLifetime
		}
		if !n.way.Exists || !s.part.mayHave(r.segment) || dead.has(now, n.key) {
			continue
		}
		n.tries, n.failures = fade*n.tries, fade*n.failures
		chance := 1 - n.failures/(n.tries+trust)
		gain := chance*margin*float64(r.way.Cost) - float64(n.way.Cost)
		if n.way.Default && r.way.Default || n.way.Cost+r.way.Cost == 0 {
			gain = chance - 0.5 // the routes say nothing of distances
		}
		if (gain > 0 || r.progress&desperate != 0) && (best == nil || gain > highest) {
			best, highest = n, gain
		}
	}
	if best != nil {
		best.tries++
	}
	return best
}

// blame takes note of a try that failed. After a Nack the entry is void until the
// holder next speaks of it, unless the Interest wanted fresh Data, which says little of the other segments.
func (v *view) blame(chunk fingerprint, key sourceKey, r *request, nacked bool) {
	for id, s := range v.sightings(chunk) {
		n := &v.neighbours[s.holder]
		if n.key != key || !s.part.mayHave(r.segment) {
			continue
		}
		n.failures = min(n.failures+1, n.tries)
		if !nacked {
			return
		}
		unspoken := s.part == Part{}
		if unspoken {
			s.part = firstSegments(ChunkSegments)
		}
		if s.part = s.part.without(span(r.segment, r.segment)); s.part == (Part{}) || !unspoken && !r.fresh {
			v.drop(id)
		}
		return
	}
}
