package disk

import (
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/index"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

const (
	// smallRecord is the size up to which one read of a whole record beats two of its parts.
	smallRecord = 32 << 10
	// directSize is the size from which a read bypasses the page cache. That takes
	// a fraction of the processor time, and memory has the chunk afterwards anyway.
	directSize = 128 << 10
)

// A pieceReader reads the records of one directory. Any goroutine may use it.
type pieceReader struct {
	dir    *directory
	clock  chunk.Clock
	pool   *partPool
	counts *counts
}

// read adds to p the wanted packets of a piece of the named chunk. Those that
// are damaged or gone it leaves out, without an error.
func (r *pieceReader) read(p *part, name ndn.Name, piece index.Piece, want chunk.Set) error {
	size := piece.Length
	if size > smallRecord && want != piece.Places {
		size = headerBound(name, piece)
	}
	header, data, err := r.readStart(p, name, piece, size)
	if header == nil {
		return err
	}
	base := 0
	if size < piece.Length {
		start, end := int(piece.Length), 0
		for row := range header.Rows(r.clock) {
			if want.Has(row.Place) {
				start, end = min(start, row.Start), row.End
			}
		}
		if data, err = r.readAt(p, piece.Slab, piece.Offset+int64(start), int64(end-start)); err != nil {
			return err
		}
		base = start
	}
	for row := range header.Rows(r.clock) {
		if !want.Has(row.Place) || row.End-base > len(data) {
			continue
		}
		if wire := data[row.Start-base : row.End-base]; row.Holds(wire) {
			p.add(chunk.Packet{Place: row.Place, FreshUntil: row.FreshUntil, Serial: row.Serial, Wire: wire})
		}
	}
	return nil
}

func headerBound(name ndn.Name, piece index.Piece) int64 {
	return min(piece.Length, int64(chunk.MaxHeaderSize(name)))
}

// readHeader returns nil for a header that is damaged.
func (r *pieceReader) readHeader(p *part, name ndn.Name, piece index.Piece) (chunk.Header, error) {
	header, _, err := r.readStart(p, name, piece, headerBound(name, piece))
	return header, err
}

// readStart reads size bytes of a record. The header is nil unless it is intact, and of the named chunk.
func (r *pieceReader) readStart(p *part, name ndn.Name, piece index.Piece, size int64) (chunk.Header, []byte, error) {
	data, err := r.readAt(p, piece.Slab, piece.Offset, size)
	header, damage := chunk.ParseHeader(data)
	if err != nil || damage != nil || header.EID() != chunk.EIDOf(name) {
		return nil, nil, err
	}
	return header, data, nil
}

// readAt returns as many of the bytes as exist, in a buffer of p.
func (r *pieceReader) readAt(p *part, slab uint64, offset, size int64) ([]byte, error) {
	if size <= 0 {
		return nil, nil
	}
	r.counts.reads.Add(1)
	r.counts.readBytes.Add(size)
	file := slabName(slab)
	if size < directSize {
		return r.dir.ReadAt(file, (*r.pool.grow(p, int(size)))[:size], offset)
	}
	lead := offset % blockSize
	buffer := (*r.pool.grow(p, int(wholeBlocks(lead+size))))[:wholeBlocks(lead+size)]
	if got, err := r.dir.ReadDirect(file, buffer, offset-lead); err == nil && int64(got) >= lead+size {
		return buffer[lead : lead+size], nil
	}
	return r.dir.ReadAt(file, buffer[:size], offset)
}

// load fills an empty part with the wanted packets that the volume has, and has the
// damaged and the void ones taken out of the index. Any goroutine may call it.
func (v *volume) load(p *part, want chunk.Set) {
	verdict := v.device.verdictOn(p.address)
	v.loadIntact(p, want)
	intact := len(p.packets)
	p.packets = slices.DeleteFunc(p.packets, func(packet chunk.Packet) bool {
		void := verdict.voids(packet.Place, packet.Serial)
		if void {
			p.serves = p.serves.Without(chunk.Only(packet.Place))
		}
		return void
	})
	if len(p.packets) < intact {
		names := []ndn.Name{p.address.Name(0)}
		v.post(func() error { return v.removeVoid(names) })
	}
}

func (v *volume) loadIntact(p *part, want chunk.Set) {
	name := p.address.Name(0)
	// A record that fails may have been moved meanwhile, so the index is asked again.
	var failed index.Entry
	for again := true; again; {
		entry, err := v.index.Get(name)
		v.report(err)
		again = false
		for _, piece := range entry.Pieces {
			places := piece.Places.Within(want).Without(p.serves)
			if places.Empty() {
				continue
			}
			if !failed.PlacesIn(piece).Empty() {
				v.post(func() error { return v.removeDamaged(name, piece, places) })
				want = want.Without(places)
			} else if err := v.pieces.read(p, name, piece, places); err != nil {
				v.report(err)
				return
			} else if !places.Without(p.serves).Empty() {
				failed.Pieces, again = append(failed.Pieces, piece), true
			}
		}
	}
}

// removeDamaged removes the damaged places of a record from the index.
func (v *volume) removeDamaged(name ndn.Name, record index.Piece, places chunk.Set) error {
	return v.edit([]ndn.Name{name}, func(_ int, e index.Entry) index.Entry {
		return v.withoutDamaged(name, e, e.PlacesIn(record).Within(places))
	})
}

func (v *volume) withoutDamaged(name ndn.Name, e index.Entry, damaged chunk.Set) index.Entry {
	// The gaps that shedding left are no damage.
	if !damaged.Empty() && !v.hasShed {
		v.device.counts.damaged.Add(int64(damaged.Len()))
		v.device.sampled.Warn().Stringer("chunk", name).Int("packets", damaged.Len()).Msg("damaged packets dropped from the disk")
	}
	return e.Without(damaged)
}
