package disk

import (
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/files"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/index"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

const (
	// smallRecord is the size up to which one read of a whole record beats two of its parts.
	smallRecord = 32 << 10
	// directSize is the size from which a read bypasses the page cache. That takes
	// a fraction of the processor time, and memory has the chunk afterwards anyway.
	directSize = 128 << 10
	// ownBlock is the same for a fetch that is uncached. Smaller records share most of their block with others.
	ownBlock = blockSize / 2
)

// A pieceReader reads the records of one directory. Any goroutine may use it.
type pieceReader struct {
	dir    *directory
	clock  chunk.Clock
	pool   *partPool
	counts *counts
}

// A fetch adds to a part the wanted packets of a piece of the named chunk.
// Those that are damaged or gone it leaves out, without an error.
type fetch struct {
	part  *part
	name  ndn.Name
	piece index.Piece
	want  chunk.Set
	// uncached says that the page cache is unlikely to have the bytes, or to be asked for them again.
	uncached bool

	// start and size say which bytes of the record to read next. data has as many of them as exist.
	start, size int64
	data        []byte
	// header is nil unless it is intact, and of the named chunk.
	header chunk.Header
	err    error
}

// read is one fetch, by ordinary calls.
func (r *pieceReader) read(p *part, name ndn.Name, piece index.Piece, want chunk.Set) error {
	f := []fetch{{part: p, name: name, piece: piece, want: want}}
	r.readAll(nil, f)
	return f[0].err
}

// readAll does fetches together. For some packets of a large record it takes two steps, the header first.
func (r *pieceReader) readAll(ring *ring, fetches []fetch) {
	for i := range fetches {
		f := &fetches[i]
		if f.size = f.piece.Length; f.size > smallRecord && f.want != f.piece.Places {
			f.size = headerBound(f.name, f.piece)
		}
	}
	r.transfer(ring, fetches)
	for i := range fetches {
		f := &fetches[i]
		whole := f.size == f.piece.Length
		if f.parseHeader(); f.header == nil || whole {
			continue
		}
		f.start = f.piece.Length
		for row := range f.header.Rows(r.clock) {
			if f.want.Has(row.Place) {
				f.start = min(f.start, int64(row.Start))
				f.size = int64(row.End) - f.start
			}
		}
	}
	r.transfer(ring, fetches)
	for i := range fetches {
		if f := &fetches[i]; f.header != nil && f.err == nil {
			f.addIntact(r.clock)
		}
	}
}

// parseHeader ends the first step.
func (f *fetch) parseHeader() {
	if header, damage := chunk.ParseHeader(f.data); f.err == nil && damage == nil && header.EID() == chunk.EIDOf(f.name) {
		f.header = header
	}
	f.size = 0
}

func (f *fetch) addIntact(clock chunk.Clock) {
	for row := range f.header.Rows(clock) {
		start, end := row.Start-int(f.start), row.End-int(f.start)
		if f.want.Has(row.Place) && end <= len(f.data) && row.Holds(f.data[start:end]) {
			f.part.add(chunk.Packet{Place: row.Place, FreshUntil: row.FreshUntil, Serial: row.Serial, Wire: f.data[start:end]})
		}
	}
}

func headerBound(name ndn.Name, piece index.Piece) int64 {
	return min(piece.Length, int64(chunk.MaxHeaderSize(name)))
}

// readHeader returns nil for a header that is damaged.
func (r *pieceReader) readHeader(p *part, name ndn.Name, piece index.Piece) (chunk.Header, error) {
	f := []fetch{{part: p, name: name, piece: piece, size: headerBound(name, piece)}}
	r.transfer(nil, f)
	f[0].parseHeader()
	return f[0].header, f[0].err
}

// transfer reads what each fetch needs next into a new buffer of its part. The ring may be nil.
func (r *pieceReader) transfer(ring *ring, fetches []fetch) {
	if !ring.works() {
		for i := range fetches {
			if f := &fetches[i]; f.size > 0 {
				q := r.request(nil, f)
				if q.Direct {
					q.Got, _ = r.dir.ReadDirect(q.Name, q.Buffer, q.Offset)
				}
				r.complete(f, q)
			}
		}
		return
	}
	for i := range fetches {
		if f := &fetches[i]; f.size > 0 {
			ring.requests = append(ring.requests, r.request(ring, f))
		}
	}
	ring.try(r.dir.Dir)
	for i, done := 0, ring.requests; len(done) > 0; i++ {
		if f := &fetches[i]; f.size > 0 {
			r.complete(f, done[0])
			done = done[1:]
		}
	}
	ring.requests = slices.Delete(ring.requests, 0, len(ring.requests))
}

func (r *pieceReader) request(ring *ring, f *fetch) files.Request {
	r.counts.reads.Add(1)
	r.counts.readBytes.Add(f.size)
	q, size := files.Request{Name: slabName(f.piece.Slab), Offset: f.piece.Offset + f.start}, f.size
	var buffer *[]byte
	if q.Direct = size >= directSize || f.uncached && size >= ownBlock; q.Direct {
		lead := q.Offset % blockSize
		if q.Offset, size = q.Offset-lead, wholeBlocks(lead+size); ring != nil && size >= directSize {
			ring.register()
			buffer = r.pool.buffers.arena.get(int(size))
		}
	}
	if buffer == nil {
		buffer = r.pool.buffers.get(int(size))
	}
	q.Buffer = (*f.part.own(buffer))[:size]
	return q
}

// complete takes what a request got, or if that is too little, what an ordinary read gets.
func (r *pieceReader) complete(f *fetch, q files.Request) {
	offset := f.piece.Offset + f.start
	if lead := offset - q.Offset; int64(q.Got) >= lead+f.size {
		f.data = q.Buffer[lead : lead+f.size]
	} else {
		f.data, f.err = r.dir.ReadAt(q.Name, q.Buffer[:f.size], offset)
	}
}

// load fills an empty part with the wanted packets that the volume has, and has the
// damaged and the void ones taken out of the index. Any goroutine may call it.
func (v *volume) load(p *part, want chunk.Set) {
	verdict := v.device.verdictOn(p.address)
	v.loadIntact(p, want)
	v.dropVoid(p, verdict)
}

// dropVoid takes a verdict from before the part was read.
func (v *volume) dropVoid(p *part, verdict verdict) {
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
