package chunk

import (
	"encoding/binary"
	"errors"
	"iter"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A record is a fixed header, the chunk's name, a row for each packet, and the
// packets. docs/disk-format.md is the specification; these are its offsets.
const (
	magic = "ndn"
	// MarkAt is where [Erased] is written. No digest covers that byte.
	MarkAt     = 3
	digestAt   = 4
	eidAt      = 12
	bootAt     = 32
	bootTimeAt = 40
	nameSizeAt = 48
	countAt    = 50
	// FixedSize is how much of a record [HeaderSize] needs.
	FixedSize = 51

	rowSizeAt   = 1
	rowExpiryAt = 3
	rowDigestAt = 11
	rowSize     = 19
)

// The marks of a record.
const (
	kept = 'c'
	// Erased says that a rebuilt index must leave the record out.
	Erased = 'x'
)

// ErrDamaged means that bytes are not the ones that were written.
var ErrDamaged = errors.New("record is damaged")

// A Packet is a Data at its place in a chunk.
type Packet struct {
	Place int
	// FreshUntil is in the time of this process.
	FreshUntil time.Duration
	Wire       []byte
}

// MaxHeaderSize bounds the header of a record of the named chunk.
func MaxHeaderSize(name ndn.Name) int { return FixedSize + len(name) + Segments*rowSize }

// RecordSize returns how many bytes [AppendRecord] adds.
func RecordSize(name ndn.Name, packets []Packet) int {
	size := FixedSize + len(name)
	for _, p := range packets {
		size += rowSize + len(p.Wire)
	}
	return size
}

// AppendRecord appends a record of the named chunk. The packets must ascend by place.
func AppendRecord(dst []byte, name ndn.Name, packets []Packet, clock Clock) []byte {
	le, start, eid := binary.LittleEndian, len(dst), EIDOf(name)
	dst = le.AppendUint64(append(append(dst, magic...), kept), 0)
	dst = le.AppendUint64(append(dst, eid[:]...), clock.Boot)
	dst = le.AppendUint64(dst, uint64(clock.BootTime))
	dst = append(le.AppendUint16(dst, uint16(len(name))), byte(len(packets)))
	dst = append(dst, name...)
	for _, p := range packets {
		dst = le.AppendUint16(append(dst, byte(p.Place)), uint16(len(p.Wire)))
		dst = le.AppendUint64(dst, uint64(clock.Expiry(p.FreshUntil)))
		dst = le.AppendUint64(dst, xxh3.Hash(p.Wire))
	}
	le.PutUint64(dst[start+digestAt:], xxh3.Hash(dst[start+eidAt:]))
	for _, p := range packets {
		dst = append(dst, p.Wire...)
	}
	return dst
}

// A Header is a verified view of all that precedes the packets of a record.
type Header []byte

// HeaderSize returns the size of the header that b starts with, as far as b
// tells. It is not to be trusted before [ParseHeader] agrees.
func HeaderSize(b []byte) int {
	if len(b) < FixedSize {
		return FixedSize
	}
	return FixedSize + int(binary.LittleEndian.Uint16(b[nameSizeAt:])) + int(b[countAt])*rowSize
}

// ParseHeader verifies the header that b starts with.
func ParseHeader(b []byte) (Header, error) {
	size := HeaderSize(b)
	if len(b) < size || string(b[:MarkAt]) != magic ||
		binary.LittleEndian.Uint64(b[digestAt:]) != xxh3.Hash(b[eidAt:size]) {
		return nil, ErrDamaged
	}
	return Header(b[:size]), nil
}

// EID identifies the chunk.
func (h Header) EID() EID { return EID(h[eidAt:bootAt]) }

// Name returns a view of the chunk's name.
func (h Header) Name() ndn.Name { return ndn.Name(h[FixedSize:h.rowsAt()]) }

// IsErased reports whether the record was marked as [Erased].
func (h Header) IsErased() bool { return h[MarkAt] != kept }

func (h Header) rowsAt() int { return len(h) - int(h[countAt])*rowSize }

// A Row describes one packet of a record.
type Row struct {
	Place      int
	FreshUntil time.Duration
	// Start and End delimit the packet, from the start of the record.
	Start, End int
	digest     uint64
}

// Holds reports whether wire is the packet that was written.
func (r Row) Holds(wire []byte) bool { return xxh3.Hash(wire) == r.digest }

// Rows yields the rows in the order of their places.
func (h Header) Rows(clock Clock) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		le := binary.LittleEndian
		stamp := Stamp{le.Uint64(h[bootAt:]), int64(le.Uint64(h[bootTimeAt:]))}
		for b, start := h[h.rowsAt():], len(h); len(b) > 0; b = b[rowSize:] {
			end := start + int(le.Uint16(b[rowSizeAt:]))
			freshUntil := clock.FreshUntil(stamp, int64(le.Uint64(b[rowExpiryAt:])))
			if !yield(Row{int(b[0]) % Segments, freshUntil, start, end, le.Uint64(b[rowDigestAt:])}) {
				return
			}
			start = end
		}
	}
}
