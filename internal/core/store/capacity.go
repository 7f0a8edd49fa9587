package store

import (
	"sync/atomic"

	"github.com/ndnd-cached/ndnd-cached/policy"
)

// A Budget is the number of packets that all workers' stores may hold together.
// A full store reuses its victim's place, so in steady state a Budget is only read.
type Budget struct {
	// Capacity may change only while no store is in use.
	Capacity int
	used     atomic.Int64
}

func (b *Budget) full() bool { return b.used.Load() >= int64(b.Capacity) }
func (b *Budget) release()   { b.used.Add(-1) }

func (b *Budget) take() bool {
	for used := b.used.Load(); used < int64(b.Capacity); used = b.used.Load() {
		if b.used.CompareAndSwap(used, used+1) {
			return true
		}
	}
	return false
}

// A Share is one store's part of the router's limits. Its Packets are what
// policies plan for; its Bytes are a hard limit.
type Share struct{ Packets, Bytes int }

// Resize changes the share. It evicts down to it, except for packets that the budget still covers.
func (s *Store) Resize(share Share) {
	s.share = share
	for s.bytes > share.Bytes || s.Len() > share.Packets && s.budget.used.Load() > int64(s.budget.Capacity) {
		s.evict(s.partitions[0])
		s.budget.release()
	}
	for _, part := range s.partitions {
		part.resized()
	}
}

// makeRoom secures a place in the budget and size bytes for a packet of part.
func (s *Store) makeRoom(part *Partition, size int) bool {
	if size > s.share.Bytes {
		return false
	}
	if !s.budget.take() {
		if s.Len() == 0 {
			return false
		}
		s.evict(part)
	}
	for s.bytes+size > s.share.Bytes {
		s.evict(part)
		s.budget.release()
	}
	return true
}

func (s *Store) evict(newcomer *Partition) {
	payer := s.payer(newcomer)
	payer.Evicted++
	s.discard(payer.replacement.Victim())
}

// payer returns the partition that makes room for a packet of newcomer: the largest.
// So busy prefixes end up with equal shares, and an idle one wastes nothing.
func (s *Store) payer(newcomer *Partition) *Partition {
	payer := newcomer
	for _, part := range s.partitions {
		if part.Packets > payer.Packets {
			payer = part
		}
	}
	return payer
}

// view implements [policy.Store].
type view struct{ part *Partition }

func (v view) Capacity() int                   { return v.part.store.share.Packets }
func (v view) Key(slot policy.Slot) policy.Key { return v.part.store.at(slot).key }

func (v view) Victim(size int) policy.Slot {
	s := v.part.store
	hasRoom := !s.budget.full() && s.bytes+size <= s.share.Bytes
	if hasRoom || v.part.Packets == 0 || s.payer(v.part) != v.part {
		return policy.NoSlot
	}
	return v.part.replacement.Victim()
}
