package rig

import (
	"fmt"

	"github.com/ndnd-cached/ndnd-cached/internal/table/hashindex"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

// store is a content store that panics when its replacement breaks the contract.
type store struct {
	capacity, byteLimit int
	replacement         policy.Replacement

	packets []packet // by slot
	byKey   hashindex.Index
	free    []policy.Slot
	bytes   int
}

type packet struct {
	Content
	key    policy.Key
	stored bool
}

func (s *store) Capacity() int { return s.capacity }

func (s *store) Key(slot policy.Slot) policy.Key {
	if !s.stored(slot) {
		panic(fmt.Sprintf("Store.Key was asked about slot %d, which is not stored", slot))
	}
	return s.packets[slot].key
}

func (s *store) Victim(size int) policy.Slot {
	if s.byKey.Len() == 0 || s.fits(size) {
		return policy.NoSlot
	}
	return s.victim()
}

func (s *store) find(c Content, key policy.Key) policy.Slot {
	for slot := range s.byKey.Candidates(uint64(key)) {
		if s.packets[slot].Content == c {
			return policy.Slot(slot)
		}
	}
	return policy.NoSlot
}

func (s *store) fits(size int) bool {
	return s.byKey.Len() < s.capacity && s.bytes+size <= s.byteLimit
}

func (s *store) stored(slot policy.Slot) bool {
	return int(slot) < len(s.packets) && s.packets[slot].stored
}

func (s *store) victim() policy.Slot {
	slot := s.replacement.Victim()
	if !s.stored(slot) {
		panic(fmt.Sprintf("Victim named slot %d, which is not stored", slot))
	}
	if again := s.replacement.Victim(); again != slot {
		panic(fmt.Sprintf("Victim named slot %d and then %d, with no change between", slot, again))
	}
	return slot
}

func (s *store) insert(c Content, key policy.Key) policy.Slot {
	if s.capacity == 0 || c.Size > s.byteLimit {
		return policy.NoSlot
	}
	if e, ok := s.replacement.(policy.Expecter); ok {
		e.Expect(key)
	}
	for !s.fits(c.Size) {
		s.remove(s.victim())
	}
	if len(s.free) == 0 {
		s.free = append(s.free, policy.Slot(len(s.packets)))
		s.packets = append(s.packets, packet{})
	}
	slot := s.free[len(s.free)-1]
	s.free = s.free[:len(s.free)-1]
	s.packets[slot] = packet{c, key, true}
	s.byKey.Insert(uint64(key), uint32(slot))
	s.bytes += c.Size
	s.replacement.Insert(slot, key, c.Size)
	return slot
}

func (s *store) remove(slot policy.Slot) {
	s.replacement.Remove(slot)
	p := &s.packets[slot]
	s.byKey.Delete(uint64(p.key), uint32(slot))
	s.bytes -= p.Size
	p.stored, s.free = false, append(s.free, slot)
}
