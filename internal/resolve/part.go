package resolve

import (
	"encoding/binary"
	"math/bits"
)

// A Part has a bit for each segment of a chunk that a holder has. The zero Part
// is that of a holder that does not say, and may have any.
type Part [ChunkSegments / 64]uint64

// A part is encoded as the number of its segments if they are the first, and else as scattered and its bits.
const scattered = 255

// span returns the segments from first to last, which lie in one chunk.
func span(first, last uint64) Part {
	return firstSegments(last%ChunkSegments + 1).without(firstSegments(first % ChunkSegments))
}

func firstSegments(n uint64) Part { return Part{1<<n - 1, 1<<(max(n, 64)-64) - 1} }

func (p Part) with(q Part) Part    { return Part{p[0] | q[0], p[1] | q[1]} }
func (p Part) without(q Part) Part { return Part{p[0] &^ q[0], p[1] &^ q[1]} }
func (p Part) within(q Part) Part  { return Part{p[0] & q[0], p[1] & q[1]} }

func (p Part) has(segment uint64) bool { return p[segment%ChunkSegments/64]&(1<<(segment%64)) != 0 }

func (p Part) mayHave(segment uint64) bool { return p == Part{} || p.has(segment) }

// leading returns the number of segments, and whether they are the chunk's first.
func (p Part) leading() (n uint64, ok bool) {
	n = uint64(bits.OnesCount64(p[0]) + bits.OnesCount64(p[1]))
	return n, p == firstSegments(n)
}

// AppendParts appends parts back to back.
func AppendParts(dst []byte, parts ...Part) []byte {
	for _, p := range parts {
		if n, ok := p.leading(); ok {
			dst = append(dst, byte(n))
		} else {
			dst = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(append(dst, scattered), p[0]), p[1])
		}
	}
	return dst
}

// NextPart reads the first of the parts that [AppendParts] wrote.
func NextPart(wire []byte) (p Part, rest []byte, ok bool) {
	switch {
	case len(wire) > 0 && wire[0] <= ChunkSegments:
		return firstSegments(uint64(wire[0])), wire[1:], true
	case len(wire) > 16 && wire[0] == scattered:
		return Part{binary.LittleEndian.Uint64(wire[1:]), binary.LittleEndian.Uint64(wire[9:])}, wire[17:], true
	}
	return Part{}, nil, false
}

// partAt returns the part that goes with an item of a list. A sender may leave all parts out.
func partAt(parts []Part, i int) Part {
	if i < len(parts) {
		return parts[i]
	}
	return Part{}
}
