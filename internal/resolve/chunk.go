package resolve

import (
	"crypto/sha256"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// ChunkSegments is the number of consecutive segments that make a chunk. All parties must agree on it.
const ChunkSegments = 128

// An EID identifies a chunk or a published prefix by 160 bits of a hash of its name.
type EID [20]byte

// ChunkEID returns the identifier of the chunk that has this name.
func ChunkEID(name ndn.Name) EID { return hashName(0, name) }

// PrefixEID returns the identifier under which a prefix is published.
func PrefixEID(prefix ndn.Name) EID { return hashName(1, prefix) }

// AppendEIDs appends identifiers back to back.
func AppendEIDs(dst []byte, ids []EID) []byte {
	for i := range ids {
		dst = append(dst, ids[i][:]...)
	}
	return dst
}

func hashName(kind byte, name ndn.Name) EID {
	var scratch [256]byte
	sum := sha256.Sum256(append(append(scratch[:0], kind), name...))
	return EID(sum[:])
}

// A place is where a packet lies in its object.
type place struct {
	// object is the packet's name without its segment number.
	object  ndn.Name
	segment uint64
}

func placeOf(name ndn.Name) place {
	parent, last := splitLast(name)
	if last.Type == ndn.ImplicitDigest {
		name = parent
		parent, last = splitLast(name)
	}
	if segment, ok := last.Number(); ok && last.Type == ndn.Segment {
		return place{parent, segment}
	}
	return place{object: name}
}

func splitLast(name ndn.Name) (parent ndn.Name, last ndn.Component) {
	var whole ndn.Name
	for prefix, c := range name.Components() {
		parent, whole, last = whole, prefix, c
	}
	return parent, last
}

// appendChunk appends the name of the packet's chunk, which is that of its first
// segment. The first chunk goes by the object's name, so that an Interest for
// that prefix finds it too.
func (p place) appendChunk(dst []byte) ndn.Name {
	dst = append(dst, p.object...)
	if first := p.segment - p.segment%ChunkSegments; first > 0 {
		dst = tlv.AppendNumber(dst, uint32(ndn.Segment), first)
	}
	return dst
}

func (p place) chunk() EID {
	var scratch [256]byte
	return ChunkEID(p.appendChunk(scratch[:0]))
}

// unversioned returns the name by which a consumer discovers the version of an
// object, if this packet is the one that would tell it.
func (p place) unversioned() (ndn.Name, bool) {
	if p.segment > 0 {
		return nil, false
	}
	parent, last := splitLast(p.object)
	return parent, last.Type == ndn.Version
}

// confined reports whether a name means nothing to a router elsewhere.
func confined(name ndn.Name) bool {
	first := name.At(0)
	return first.Type == ndn.Generic && (string(first.Value) == "localhost" || string(first.Value) == "localhop")
}
