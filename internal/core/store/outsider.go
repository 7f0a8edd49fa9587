package store

import (
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

// An Outsider picks victims by what no router can know, such as the requests to
// come. Its methods are those of a [policy.Replacement], but it is told names.
type Outsider interface {
	Insert(slot policy.Slot, name ndn.Name)
	Touch(slot policy.Slot)
	Remove(slot policy.Slot)
	Victim() policy.Slot
}

// EvictBy puts an outsider in the place of the root's replacement, until the
// policies are next set. The store must be empty.
func (s *Store) EvictBy(o Outsider) {
	root := s.partitions[0]
	root.replacement, root.lineup = hired{o, root}, nil
}

type hired struct {
	Outsider
	part *Partition
}

func (h hired) Insert(slot policy.Slot, key policy.Key, _ int) {
	h.Outsider.Insert(slot, h.part.store.Name(slot))
	if tracker, ok := h.part.Placement.(policy.Tracker); ok {
		tracker.Stored(slot, key)
	}
}
