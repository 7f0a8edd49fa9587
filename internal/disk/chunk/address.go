// Package chunk groups the segments of an object into chunks, and defines the
// record in which packets of a chunk are stored.
package chunk

import (
	"crypto/sha256"
	"iter"
	"math/bits"

	"github.com/zeebo/xxh3"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Segments is how many consecutive segments share a chunk.
const Segments = 128

// An Address identifies a chunk. A packet's place in it runs from 0 to Segments-1.
type Address struct {
	// Object is the name without its segment number.
	Object ndn.Name
	// Segmented is false for a name that does not end in a segment number.
	// Such a packet is an object and a chunk by itself.
	Segmented bool
	// First is the segment at place 0.
	First uint64
}

// Locate returns the chunk that a name belongs to, as a view of it, and its place there.
func Locate(name ndn.Name) (a Address, place int) {
	var object, whole ndn.Name
	var last ndn.Component
	for prefix, c := range name.Components() {
		object, whole, last = whole, prefix, c
	}
	if segment, ok := SegmentNumber(last); ok {
		return Address{object, true, segment - segment%Segments}, int(segment % Segments)
	}
	return Address{Object: name}, 0
}

// SegmentNumber accepts only the shortest encoding, so that a number gives back its name.
func SegmentNumber(c ndn.Component) (segment uint64, ok bool) {
	if c.Type != ndn.Segment {
		return 0, false
	}
	segment, ok = c.Number()
	return segment, ok && len(c.Value) == tlv.NumberSize(segment)
}

// Name returns a copy of the name at a place. That of place 0 is the chunk's own name.
func (a Address) Name(place int) ndn.Name {
	const longestSegment = 10
	return a.AppendName(make(ndn.Name, 0, len(a.Object)+longestSegment), place)
}

// AppendName appends the name at a place.
func (a Address) AppendName(dst ndn.Name, place int) ndn.Name {
	dst = append(dst, a.Object...)
	if a.Segmented {
		return tlv.AppendNumber(dst, uint32(ndn.Segment), a.First+uint64(place))
	}
	return dst
}

// Clone returns an address that is no view.
func (a Address) Clone() Address { return Address{a.Object.Clone(), a.Segmented, a.First} }

// ObjectID is the same for all chunks of an object, in every process.
func (a Address) ObjectID() uint64 {
	if a.Segmented {
		return xxh3.HashSeed(a.Object, 1)
	}
	return xxh3.Hash(a.Object)
}

// Key hashes the address for tables in memory.
func (a Address) Key(seed uint64) uint64 {
	if a.Segmented {
		seed += a.First + 1
	}
	return xxh3.HashSeed(a.Object, seed)
}

// An EID is a chunk's flat identifier: the first 160 bits of the SHA-256 of its name.
type EID [20]byte

// EIDOf returns the EID for a chunk's name.
func EIDOf(name ndn.Name) EID {
	sum := sha256.Sum256(name)
	return EID(sum[:len(EID{})])
}

// A Set holds places.
type Set [2]uint64

// Span returns the places from first up to but without end, as far as they exist.
func Span(first, end int) Set {
	below := func(n int) Set { return Set{1<<uint(n) - 1, 1<<uint(max(n-64, 0)) - 1} }
	return below(end).Without(below(first))
}

// Only returns the set of one place.
func Only(place int) Set { return Span(place, place+1) }

// Every returns the set of all places.
func Every() Set { return Span(0, Segments) }

// Has reports whether place is in s.
func (s Set) Has(place int) bool { return s[place/64]>>(place%64)&1 != 0 }

// With returns the union.
func (s Set) With(t Set) Set { return Set{s[0] | t[0], s[1] | t[1]} }

// Within returns the intersection.
func (s Set) Within(t Set) Set { return Set{s[0] & t[0], s[1] & t[1]} }

// Without returns the difference.
func (s Set) Without(t Set) Set { return Set{s[0] &^ t[0], s[1] &^ t[1]} }

// Empty reports whether s has no place.
func (s Set) Empty() bool { return s == Set{} }

// Len counts the places.
func (s Set) Len() int { return bits.OnesCount64(s[0]) + bits.OnesCount64(s[1]) }

// Lowest returns the first place, or Segments if there is none.
func (s Set) Lowest() int {
	if s[0] != 0 {
		return bits.TrailingZeros64(s[0])
	}
	return 64 + bits.TrailingZeros64(s[1])
}

// Places yields the places in ascending order.
func (s Set) Places() iter.Seq[int] {
	return func(yield func(int) bool) {
		for rest := s; !rest.Empty() && yield(rest.Lowest()); {
			rest = rest.Without(Only(rest.Lowest()))
		}
	}
}

// Runs yields the first and the last place of each run of neighbours.
func (s Set) Runs() iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		for rest := s; !rest.Empty(); {
			first := rest.Lowest()
			end := Span(first, Segments).Without(rest).Lowest()
			if !yield(first, end-1) {
				return
			}
			rest = rest.Without(Span(first, end))
		}
	}
}
