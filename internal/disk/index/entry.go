package index

import (
	"encoding/binary"
	"hash/crc32"
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// An Entry says where the packets of a chunk are. The zero Entry stands for an absent chunk.
type Entry struct {
	// Pieces have no place in common.
	Pieces []Piece
	// No packet of the chunk outlasts expiry, so a search for fresh Data can pass it by.
	expiry int64
	stamp  chunk.Stamp
}

// A Piece is a record in a slab, with the places for which it still counts.
type Piece struct {
	Slab           uint64
	Offset, Length int64
	Places         chunk.Set
}

// SameRecord reports whether two pieces are the same bytes on disk.
func (p Piece) SameRecord(q Piece) bool { return p.Slab == q.Slab && p.Offset == q.Offset }

// Places returns all that the chunk has.
func (e Entry) Places() (places chunk.Set) {
	for _, p := range e.Pieces {
		places = places.With(p.Places)
	}
	return places
}

// Bytes sums the lengths of the pieces.
func (e Entry) Bytes() (bytes int64) {
	for _, p := range e.Pieces {
		bytes += p.Length
	}
	return bytes
}

// PlacesIn returns the places for which the record of a piece counts now.
func (e Entry) PlacesIn(record Piece) chunk.Set {
	if i := slices.IndexFunc(e.Pieces, record.SameRecord); i >= 0 {
		return e.Pieces[i].Places
	}
	return chunk.Set{}
}

// FreshUntil bounds the freshness of the chunk's packets.
func (e Entry) FreshUntil(clock chunk.Clock) time.Duration {
	return clock.FreshUntil(e.stamp, e.expiry)
}

// Without returns the entry less some places.
func (e Entry) Without(places chunk.Set) Entry {
	pieces := e.Pieces
	e.Pieces = nil
	for _, p := range pieces {
		if p.Places = p.Places.Without(places); !p.Places.Empty() {
			e.Pieces = append(e.Pieces, p)
		}
	}
	return e
}

// With returns the entry with a new piece, whose packets replace any at their places.
func (e Entry) With(p Piece, freshUntil time.Duration, clock chunk.Clock) Entry {
	e = e.Without(p.Places)
	return Entry{append(e.Pieces, p), clock.Expiry(max(freshUntil, e.FreshUntil(clock))), clock.Stamp}
}

// encode returns a checksum, which bbolt's pages lack, and the fields as varints.
func (e Entry) encode(name ndn.Name) []byte {
	b := binary.AppendUvarint(make([]byte, crc32.Size, 48), uint64(e.expiry))
	if e.expiry != 0 {
		b = binary.AppendUvarint(binary.AppendUvarint(b, e.stamp.Boot), uint64(e.stamp.BootTime))
	}
	for _, p := range e.Pieces {
		for _, field := range [...]uint64{p.Slab, uint64(p.Offset), uint64(p.Length), p.Places[0], p.Places[1]} {
			b = binary.AppendUvarint(b, field)
		}
	}
	binary.LittleEndian.PutUint32(b, checksum(name, b[crc32.Size:]))
	return b
}

// checksumIn returns that of an encoded entry, or 0 if it is too short to have one.
func checksumIn(value []byte) uint64 {
	if len(value) < crc32.Size {
		return 0
	}
	return uint64(binary.LittleEndian.Uint32(value))
}

func checksum(name ndn.Name, fields []byte) uint32 {
	return crc32.Update(crc32.ChecksumIEEE(name), crc32.IEEETable, fields)
}

// decode reuses the room of e.Pieces. A nil value gives an absent chunk.
func (e *Entry) decode(name ndn.Name, value []byte) error {
	*e = Entry{Pieces: e.Pieces[:0]}
	if value == nil {
		return nil
	}
	if len(value) < crc32.Size || binary.LittleEndian.Uint32(value) != checksum(name, value[crc32.Size:]) {
		return damaged("an entry fails its checksum")
	}
	rest := value[crc32.Size:]
	next := func() uint64 {
		field, size := binary.Uvarint(rest)
		if size <= 0 {
			size = len(rest)
		}
		rest = rest[size:]
		return field
	}
	if e.expiry = int64(next()); e.expiry != 0 {
		e.stamp = chunk.Stamp{Boot: next(), BootTime: int64(next())}
	}
	for len(rest) > 0 {
		e.Pieces = append(e.Pieces, Piece{next(), int64(next()), int64(next()), chunk.Set{next(), next()}})
	}
	return nil
}
