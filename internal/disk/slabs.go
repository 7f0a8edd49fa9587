package disk

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/index"
)

// blockSize is what file systems round to, and direct I/O aligns to.
const blockSize = 4096

func wholeBlocks(bytes int64) int64 { return (bytes + blockSize - 1) / blockSize * blockSize }

// A slab is a file of records that is appended to once, and later removed whole.
type slab struct {
	number uint64
	// live is the part of size that the index points to.
	size, live int64
	written    time.Time
}

// slabs keeps account of a directory's slabs, and writes the newest.
type slabs struct {
	dir   *directory
	limit int64
	all   map[uint64]*slab
	// bytes is what they take on disk.
	bytes int64
	// last is the highest number that a file or the index has used.
	last uint64

	// active is the one that is written. After a start there is none, so that no record follows a torn one.
	active *slab
}

func openSlabs(dir *directory, limit int64) (*slabs, error) {
	s := &slabs{dir: dir, limit: limit, all: map[uint64]*slab{}}
	for _, number := range dir.slabs {
		size, err := dir.Size(slabName(number))
		if err != nil {
			return nil, err
		}
		s.all[number], s.last = &slab{number: number, size: size}, number
		s.bytes += wholeBlocks(size)
	}
	return s, nil
}

// append writes records, and returns where they start.
func (s *slabs) append(records []byte) (slabNumber uint64, offset int64, err error) {
	if s.active == nil {
		s.last++
		if err := s.dir.Create(slabName(s.last)); err != nil {
			return 0, 0, err
		}
		s.active = &slab{number: s.last}
		s.all[s.last] = s.active
	}
	active, offset := s.active, s.active.size
	written, err := s.dir.Append(slabName(active.number), records, offset)
	active.size, active.written = active.size+int64(written), time.Now()
	s.bytes += wholeBlocks(active.size) - wholeBlocks(offset)
	if err != nil || active.size >= s.limit {
		s.active = nil
	}
	return active.number, offset, err
}

// firstUnsettled returns the number from which on slabs may have bytes that the kernel
// has yet to write back. A direct read of those would have to wait for that.
func (s *slabs) firstUnsettled() uint64 {
	first, since := s.last+1, time.Now().Add(-time.Minute)
	for _, slab := range s.all {
		if slab == s.active || slab.written.After(since) {
			first = min(first, slab.number)
		}
	}
	return first
}

// count adds the lengths of pieces, times sign, to their slabs.
func (s *slabs) count(pieces []index.Piece, sign int64) {
	for _, p := range pieces {
		if slab := s.all[p.Slab]; slab != nil {
			slab.live += sign * p.Length
		}
		s.last = max(s.last, p.Slab)
	}
}

// lost returns the places of an entry whose records are no longer in any file.
func (s *slabs) lost(e index.Entry) (places chunk.Set) {
	for _, p := range e.Pieces {
		if slab := s.all[p.Slab]; slab == nil || p.Offset >= slab.size {
			places = places.With(p.Places)
		}
	}
	return places
}

func (s *slab) liveShare() float64 { return float64(s.live) / float64(max(s.size, 1)) }

// emptiest returns the closed slab with the smallest live share, the oldest of equals, or nil.
func (s *slabs) emptiest() (best *slab) {
	for _, slab := range s.all {
		if slab != s.active && (best == nil || cmp.Or(cmp.Compare(slab.liveShare(), best.liveShare()), cmp.Compare(slab.number, best.number)) < 0) {
			best = slab
		}
	}
	return best
}

func (s *slabs) remove(slab *slab) error {
	if err := s.dir.Remove(slabName(slab.number)); err != nil {
		return err
	}
	delete(s.all, slab.number)
	s.bytes -= wholeBlocks(slab.size)
	return nil
}

// walk shows the records of a slab from an offset on, while visit returns true.
// It returns the offset after the last one shown, and io.EOF if no more can be found.
func (s *slabs) walk(slab *slab, offset int64, clock chunk.Clock, visit func(chunk.Header, index.Piece) bool) (int64, error) {
	file, err := s.dir.OpenFile(slabName(slab.number), os.O_RDONLY)
	if errors.Is(err, fs.ErrNotExist) {
		return offset, io.EOF
	} else if err != nil {
		return offset, err
	}
	defer file.Close()
	// window holds bytes from offset on, so that small records share a read.
	var buffer, window []byte
	for more := true; more; {
		for len(window) < chunk.HeaderSize(window) {
			had, want := len(window), max(chunk.HeaderSize(window), 2*blockSize)
			if cap(buffer) < want {
				buffer = make([]byte, want)
			}
			got, _ := file.ReadAt(buffer, offset) // What cannot be read is as lost as what is damaged.
			if window = buffer[:got]; got <= had {
				return offset, io.EOF
			}
		}
		header, err := chunk.ParseHeader(window)
		if err != nil {
			return offset, io.EOF
		}
		piece := index.Piece{Slab: slab.number, Offset: offset}
		for row := range header.Rows(clock) {
			piece.Length, piece.Places = int64(row.End), piece.Places.With(chunk.Only(row.Place))
		}
		more = visit(header, piece)
		offset, window = offset+piece.Length, window[min(int64(len(window)), piece.Length):]
	}
	return offset, nil
}
