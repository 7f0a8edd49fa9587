package store

import (
	"github.com/ndnd-cached/ndnd-cached/internal/table/prefixmap"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

// MaxRules bounds the prefixes with a policy of their own, the root included.
const MaxRules = 256

// A Rule assigns a policy to the names under a prefix.
type Rule struct {
	Prefix ndn.Name
	Policy policy.Choice
}

// A Partition is the packets under one [Rule], with the policy instance in charge of them.
type Partition struct {
	Placement policy.Placement
	Counters

	replacement policy.Replacement
	expecter    policy.Expecter // the replacement, if it is one
	lineup      lineup          // likewise
	store       *Store
	index       uint8
	_           [64]byte // keeps the counters of two workers off one cache line
}

// Counters describe a [Partition] since its policy was set.
type Counters struct {
	Packets           int
	Admitted, Evicted uint64
	// Declined counts the Data that the placement chose not to store.
	Declined uint64
}

func (p *Partition) enrol(slot policy.Slot) {
	e := p.store.at(slot)
	e.partition = p.index
	p.Packets++
	p.replacement.Insert(slot, e.key, e.wire.Len())
}

func (p *Partition) dismiss(slot policy.Slot) {
	p.Packets--
	p.replacement.Remove(slot)
}

// Touch tells the replacement of a hit.
func (p *Partition) Touch(slot policy.Slot) { p.replacement.Touch(slot) }

func (p *Partition) resized() {
	if r, ok := p.Placement.(policy.Resizer); ok {
		r.Resize(p.store.share.Packets)
	}
	_, same := p.Placement.(policy.Replacement)
	if r, ok := p.replacement.(policy.Resizer); ok && !same {
		r.Resize(p.store.share.Packets)
	}
}

// Partitions returns a partition for each rule, in their order.
func (s *Store) Partitions() []*Partition { return s.partitions }

// PartitionOf returns the partition of a stored packet.
func (s *Store) PartitionOf(slot policy.Slot) *Partition { return s.partitions[s.at(slot).partition] }

// PartitionFor returns the partition that a name belongs in.
func (s *Store) PartitionFor(name ndn.Name) *Partition {
	if len(s.partitions) == 1 {
		return s.partitions[0]
	}
	part, _ := s.byPrefix.Longest(name)
	return part
}

// SetPolicies starts new policy instances and hands them the stored packets,
// victims first. The first rule must be the root's.
func (s *Store) SetPolicies(rules []Rule, env policy.Env) {
	slots := s.drain()
	s.partitions, s.byPrefix = nil, prefixmap.Map[*Partition]{}
	for i, rule := range rules {
		part := &Partition{store: s, index: uint8(i)}
		env.Store = view{part}
		part.Placement, part.replacement = rule.Policy.New(env)
		part.expecter, _ = part.replacement.(policy.Expecter)
		part.lineup, _ = part.replacement.(lineup)
		s.partitions = append(s.partitions, part)
		s.byPrefix.Set(rule.Prefix, part)
	}
	for _, slot := range slots {
		s.PartitionFor(s.Name(slot)).enrol(slot)
	}
}

// drain takes every packet out of its policy's care and returns them, victims first.
func (s *Store) drain() []policy.Slot {
	slots := make([]policy.Slot, 0, s.Len())
	for _, part := range s.partitions {
		for part.Packets > 0 {
			slot := part.replacement.Victim()
			part.dismiss(slot)
			slots = append(slots, slot)
		}
	}
	return slots
}

// evictionOrder returns every packet, victims first.
func (s *Store) evictionOrder() []policy.Slot {
	slots := s.drain()
	for _, slot := range slots {
		s.PartitionOf(slot).enrol(slot)
	}
	return slots
}
