// Package store is one worker's part of the in-memory content store.
package store

import (
	"bytes"
	"crypto/sha256"
	"iter"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/table/arena"
	"github.com/ndnd-cached/ndnd-cached/internal/table/hashindex"
	"github.com/ndnd-cached/ndnd-cached/internal/table/nametree"
	"github.com/ndnd-cached/ndnd-cached/internal/table/pool"
	"github.com/ndnd-cached/ndnd-cached/internal/table/prefixmap"
	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

// maxVersions bounds the different Data kept under one name, and with it the work of a lookup.
const maxVersions = 8

// A Watcher hears which names enter and leave a store.
type Watcher interface {
	Stored(name ndn.Name)
	Evicted(name ndn.Name)
}

// A Store holds Data packets. Wires and names that it returns are valid until
// it next changes.
type Store struct {
	// Watcher may be nil.
	Watcher Watcher

	entries entries
	byHash  hashindex.Index
	byName  *nametree.Tree
	serial  uint32

	budget *Budget
	share  Share
	bytes  int

	partitions []*Partition // the first is the root's
	byPrefix   prefixmap.Map[*Partition]
}

// A Packet is a Data with what the store needs to know about it.
type Packet struct {
	Wire []byte
	// Key is the hash of the name.
	Key        policy.Key
	FreshUntil time.Duration
}

// entries implements [nametree.Items].
type entries struct {
	pool.Pool[entry]
	wires arena.Arena
}

type entry struct {
	wire       arena.Ref
	key        policy.Key
	freshUntil time.Duration
	serial     uint32 // order of arrival
	nameLength uint16
	nameOffset uint8
	partition  uint8
}

func (es *entries) Name(slot uint32) ndn.Name {
	e := es.At(slot)
	return es.wires.Bytes(e.wire)[e.nameOffset:][:e.nameLength]
}

func (es *entries) FreshUntil(slot uint32) time.Duration { return es.At(slot).freshUntil }

// New returns an empty store that draws on budget. It needs [Store.SetPolicies] before use.
func New(budget *Budget, share Share) *Store {
	s := &Store{budget: budget, share: share}
	s.byName = nametree.New(&s.entries)
	return s
}

func (s *Store) at(slot policy.Slot) *entry { return s.entries.At(uint32(slot)) }

// Len counts the packets.
func (s *Store) Len() int { return s.entries.Len() }

// Bytes sums the sizes of the packets.
func (s *Store) Bytes() int { return s.bytes }

// Name returns the name of a stored packet.
func (s *Store) Name(slot policy.Slot) ndn.Name { return s.entries.Name(uint32(slot)) }

// Wire returns the bytes of a stored packet.
func (s *Store) Wire(slot policy.Slot) []byte { return s.entries.wires.Bytes(s.at(slot).wire) }

// Packet returns a stored packet.
func (s *Store) Packet(slot policy.Slot) Packet {
	e := s.at(slot)
	return Packet{s.entries.wires.Bytes(e.wire), e.key, e.freshUntil}
}

// Find returns the packet that answers an Interest: the newest of exactly its
// name, else with CanBePrefix the first in canonical order, unless it [WantsLast].
// key is the hash of the name without its implicit digest.
func (s *Store) Find(i *ndn.Interest, key policy.Key, now time.Duration) policy.Slot {
	name, digest := i.Name, []byte(nil)
	if i.ByDigest {
		name, digest = name[:len(name)-2-sha256.Size], name[len(name)-sha256.Size:]
	}
	found := policy.NoSlot
	for id := range s.byHash.Candidates(uint64(key)) {
		e, slot := s.entries.At(id), policy.Slot(id)
		if i.MustBeFresh && e.freshUntil <= now || !s.Name(slot).Equal(name) {
			continue
		}
		if digest != nil && sha256.Sum256(s.Packet(slot).Wire) != [sha256.Size]byte(digest) {
			continue
		}
		if found == policy.NoSlot || s.older(found, slot) {
			found = slot
		}
	}
	switch {
	case found != policy.NoSlot || !i.CanBePrefix:
		return found
	case i.MustBeFresh:
		return policy.Slot(s.byName.FirstFresh(i.Name, now))
	case WantsLast(i):
		return policy.Slot(s.byName.Last(i.Name))
	}
	return policy.Slot(s.byName.First(i.Name))
}

// WantsLast reports whether an Interest with CanBePrefix asks for an object's metadata,
// however stale. That is how to learn from a cache of the newest version, which sorts last.
func WantsLast(i *ndn.Interest) bool {
	if i.MustBeFresh || !bytes.HasSuffix(i.Name, []byte("metadata")) {
		return false
	}
	last := i.Name.At(-1)
	return last.Type == ndn.Keyword && string(last.Value) == "metadata"
}

func (s *Store) older(a, b policy.Slot) bool { return int32(s.at(a).serial-s.at(b).serial) < 0 }

// Renew finds the packet that equals p and takes over p's freshness.
// It returns NoSlot if there is none.
func (s *Store) Renew(p Packet) policy.Slot {
	for id := range s.byHash.Candidates(uint64(p.Key)) {
		if e := s.entries.At(id); bytes.Equal(s.entries.wires.Bytes(e.wire), p.Wire) {
			s.serial++
			e.freshUntil, e.serial = p.FreshUntil, s.serial
			s.byName.Refreshed(id)
			return policy.Slot(id)
		}
	}
	return policy.NoSlot
}

// Insert copies in a valid Data that is not stored yet, evicting as needed.
// It returns NoSlot if no room can be made.
func (s *Store) Insert(part *Partition, p Packet) policy.Slot {
	s.limitVersions(p.Key)
	if part.expecter != nil {
		part.expecter.Expect(p.Key)
	}
	if !s.makeRoom(part, len(p.Wire)) {
		return policy.NoSlot
	}
	slot := s.add(part, p)
	part.Admitted++
	if s.Watcher != nil {
		s.Watcher.Stored(s.Name(slot))
	}
	return slot
}

func (s *Store) limitVersions(key policy.Key) {
	oldest, versions := policy.NoSlot, 0
	for id := range s.byHash.Candidates(uint64(key)) {
		if slot := policy.Slot(id); s.at(slot).key == key {
			if versions++; oldest == policy.NoSlot || s.older(slot, oldest) {
				oldest = slot
			}
		}
	}
	if versions >= maxVersions {
		s.Erase(oldest)
	}
}

// add stores a packet whose place in the budget is paid for.
func (s *Store) add(part *Partition, p Packet) policy.Slot {
	_, dataHeader, _, _ := tlv.Header(p.Wire)
	_, nameHeader, nameLength, _ := tlv.Header(p.Wire[dataHeader:])
	s.serial++
	id, e := s.entries.New()
	e.wire = s.entries.wires.Put(p.Wire)
	e.key, e.freshUntil, e.serial = p.Key, p.FreshUntil, s.serial
	e.nameOffset, e.nameLength = uint8(dataHeader+nameHeader), uint16(nameLength)
	s.byHash.Insert(uint64(p.Key), id)
	s.byName.Insert(id)
	s.bytes += len(p.Wire)
	part.enrol(policy.Slot(id))
	return policy.Slot(id)
}

// remove is the reverse of add.
func (s *Store) remove(slot policy.Slot) {
	e := s.at(slot)
	s.PartitionOf(slot).dismiss(slot)
	s.byHash.Delete(uint64(e.key), uint32(slot))
	s.byName.Remove(uint32(slot))
	s.bytes -= e.wire.Len()
	s.entries.wires.Free(e.wire)
	s.entries.Free(uint32(slot))
}

// discard removes a packet for good but keeps its place in the budget.
func (s *Store) discard(slot policy.Slot) {
	if s.Watcher != nil {
		s.Watcher.Evicted(s.Name(slot))
	}
	s.remove(slot)
}

// Erase removes a packet.
func (s *Store) Erase(slot policy.Slot) {
	s.discard(slot)
	s.budget.release()
}

// Under yields in canonical order the packets under a prefix whose names sort
// after a given one, which may be nil. The caller may erase the one it was just given.
func (s *Store) Under(prefix, after ndn.Name) iter.Seq[policy.Slot] {
	return func(yield func(policy.Slot) bool) {
		id := s.byName.First(prefix)
		if after != nil && bytes.Compare(after, prefix) >= 0 {
			id = s.byName.After(after)
		}
		for id != 0 && s.entries.Name(id).HasPrefix(prefix) {
			next := s.byName.Next(id)
			if !yield(policy.Slot(id)) {
				return
			}
			id = next
		}
	}
}

// MoveTo hands each packet to the store that owner names, which must draw on the
// same budget. Victims go first, so that the order of eviction roughly survives.
func (s *Store) MoveTo(owner func(policy.Key) *Store) {
	for _, slot := range s.evictionOrder() {
		if to := owner(s.at(slot).key); to != s {
			to.add(to.PartitionFor(s.Name(slot)), s.Packet(slot))
			s.remove(slot)
		}
	}
}
