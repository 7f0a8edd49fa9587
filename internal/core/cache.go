package core

import (
	"bytes"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
	"github.com/ndnd-cached/ndnd-cached/tags"
)

// Cached describes a packet in the content store.
type Cached struct {
	Name       ndn.Name
	Size       int
	FreshUntil Time
	// Rule indexes [Settings.Rules].
	Rule int
	// Why holds whichever of popularity, distance and mark the policy keeps.
	Why tags.Set
}

// ListCached returns, in canonical order, the first limit packets under a prefix.
// To page through more, pass the last name returned as after; else pass nil.
func (r *Router) ListCached(prefix, after ndn.Name, limit int) []Cached {
	var list []Cached
	for _, w := range r.workers {
		count := 0
		for slot := range w.store.Under(prefix, after) {
			if count++; count > limit {
				break
			}
			list = append(list, w.describe(slot))
		}
	}
	slices.SortStableFunc(list, func(a, b Cached) int { return bytes.Compare(a.Name, b.Name) })
	return list[:min(limit, len(list))]
}

func (w *Worker) describe(slot policy.Slot) Cached {
	packet, part := w.store.Packet(slot), w.store.PartitionOf(slot)
	c := Cached{
		Name: w.store.Name(slot).Clone(), Size: len(packet.Wire), FreshUntil: packet.FreshUntil,
		Rule: slices.Index(w.store.Partitions(), part),
	}
	if explainer, ok := part.Placement.(policy.Explainer); ok {
		c.Why = explainer.Explain(slot)
	}
	return c
}

// EraseCached erases up to limit packets under a prefix from memory, and reports whether more remain.
func (r *Router) EraseCached(prefix ndn.Name, limit int) (erased int, more bool) {
	for _, w := range r.workers {
		for slot := range w.store.Under(prefix, nil) {
			if erased == limit {
				return erased, true
			}
			w.store.Erase(slot)
			erased++
		}
	}
	return erased, false
}
