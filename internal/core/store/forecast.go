package store

import (
	"github.com/ndnd-cached/ndnd-cached/internal/table/prefetch"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

// This file lets a batch ask for memory ahead of its use. Each step reads only what the one
// before has asked for. None changes the store or a policy, and every answer is only a guess.

// A lineup is a replacement that knows its next victims without choosing them.
type lineup interface {
	// VictimAfter returns the victim that follows one, or the first after NoSlot.
	VictimAfter(slot policy.Slot) policy.Slot
}

// PrefetchKey asks for the part of the index that has a key.
func (s *Store) PrefetchKey(key policy.Key) { s.byHash.Prefetch(uint64(key)) }

// GuessHit returns the packet that probably has a key, or NoSlot, and asks for its record.
func (s *Store) GuessHit(key policy.Key) policy.Slot {
	for id := range s.byHash.Candidates(uint64(key)) {
		prefetch.Record(s.entries.At(id))
		return policy.Slot(id)
	}
	return policy.NoSlot
}

// GuessVictim returns the packet that is probably evicted after another, or first after
// NoSlot, and asks for its record. It returns NoSlot if there is no telling.
func (s *Store) GuessVictim(after policy.Slot) policy.Slot {
	part := s.payer(s.partitions[0])
	if part.lineup == nil || !s.budget.full() {
		return policy.NoSlot
	}
	slot := part.lineup.VictimAfter(after)
	if slot != policy.NoSlot {
		prefetch.Record(s.at(slot))
	}
	return slot
}

// PrefetchEviction asks for what removing a packet touches, but for its bytes.
func (s *Store) PrefetchEviction(slot policy.Slot) {
	s.PrefetchKey(s.at(slot).key)
	s.byName.PrefetchRemoval(uint32(slot))
}
