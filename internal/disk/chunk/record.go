package chunk

import (
	"encoding/binary"
	"errors"
	"iter"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A record is a fixed header, the chunk's name, a row for each packet, the places
// that are struck, and the packets. One of format 1 has shorter rows, and a mark
// in place of the struck places. docs/disk-format.md is the specification.
const (
	magic, oldMagic = "nd2", "ndn"

	markAt     = 3
	digestAt   = 4
	eidAt      = 12
	bootAt     = 32
	bootTimeAt = 40
	nameSizeAt = 48
	countAt    = 50
	// FixedSize is how much of a record [HeaderSize] needs.
	FixedSize = 51

	rowSizeAt           = 1
	rowExpiryAt         = 3
	rowDigestAt         = 11
	rowSerialAt         = 19
	rowSize, oldRowSize = 27, 19

	struckSize = 16
)

// The marks of a record.
const kept, struck = 'c', 'x'

// ErrDamaged means that bytes are not the ones that were written.
var ErrDamaged = errors.New("record is damaged")

// A Packet is a Data at its place in a chunk.
type Packet struct {
	Place int
	// FreshUntil is in the time of this process.
	FreshUntil time.Duration
	// Serial rises with the time of arrival, from one process to the next. It is 0 in format 1.
	Serial int64
	Wire   []byte
}

// MaxHeaderSize bounds the header of a record of the named chunk.
func MaxHeaderSize(name ndn.Name) int { return FixedSize + len(name) + Segments*rowSize + struckSize }

// RecordSize returns how many bytes [AppendRecord] adds.
func RecordSize(name ndn.Name, packets []Packet) int {
	size := FixedSize + len(name) + struckSize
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
		dst = le.AppendUint64(dst, uint64(p.Serial))
	}
	le.PutUint64(dst[start+digestAt:], xxh3.Hash(dst[start+eidAt:]))
	dst = append(dst, make([]byte, struckSize)...)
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
	if h := Header(b); h.isOld() {
		return h.rowsEnd()
	}
	return Header(b).rowsEnd() + struckSize
}

// ParseHeader verifies the header that b starts with.
func ParseHeader(b []byte) (Header, error) {
	size := HeaderSize(b)
	if len(b) < size || string(b[:markAt]) != magic && !Header(b).isOld() ||
		binary.LittleEndian.Uint64(b[digestAt:]) != xxh3.Hash(b[eidAt:Header(b).rowsEnd()]) {
		return nil, ErrDamaged
	}
	return Header(b[:size]), nil
}

// EID identifies the chunk.
func (h Header) EID() EID { return EID(h[eidAt:bootAt]) }

// Name returns a view of the chunk's name.
func (h Header) Name() ndn.Name { return ndn.Name(h[FixedSize:h.rowsAt()]) }

// Struck returns the places that a rebuilt index must leave out. No digest covers them.
func (h Header) Struck() Set {
	switch {
	case h[markAt] != kept:
		return Every()
	case h.isOld():
		return Set{}
	}
	return Set{binary.LittleEndian.Uint64(h[h.rowsEnd():]), binary.LittleEndian.Uint64(h[h.rowsEnd()+8:])}
}

// Strike returns what to write where in the record to add to [Header.Struck]. Format 1 can only strike all.
func (h Header) Strike(places Set) (patch []byte, at int64) {
	if h.isOld() {
		return []byte{struck}, markAt
	}
	places = places.With(h.Struck())
	return binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(nil, places[0]), places[1]), int64(h.rowsEnd())
}

func (h Header) isOld() bool  { return string(h[:markAt]) == oldMagic }
func (h Header) rowsAt() int  { return FixedSize + int(binary.LittleEndian.Uint16(h[nameSizeAt:])) }
func (h Header) rowsEnd() int { return h.rowsAt() + int(h[countAt])*h.rowSize() }

func (h Header) rowSize() int {
	if h.isOld() {
		return oldRowSize
	}
	return rowSize
}

// A Row describes one packet of a record.
type Row struct {
	Place      int
	FreshUntil time.Duration
	Serial     int64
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
		for b, start, size := h[h.rowsAt():h.rowsEnd()], len(h), h.rowSize(); len(b) > 0; b = b[size:] {
			row := Row{
				Place: int(b[0]) % Segments, FreshUntil: clock.FreshUntil(stamp, int64(le.Uint64(b[rowExpiryAt:]))),
				Start: start, End: start + int(le.Uint16(b[rowSizeAt:])), digest: le.Uint64(b[rowDigestAt:]),
			}
			if size == rowSize {
				row.Serial = int64(le.Uint64(b[rowSerialAt:]))
			}
			if !yield(row) {
				return
			}
			start = row.End
		}
	}
}
