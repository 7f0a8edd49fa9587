package disk

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"os"
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/index"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// rebuildIndex indexes every record whose header is intact, later ones over earlier ones.
func rebuildIndex(d *device, dir *directory) error {
	slabs, err := openSlabs(dir, 0)
	if err != nil {
		return err
	}
	_ = os.Remove(dir.file(indexFile)) // This makes room; if it fails, so will the rest.
	x, err := index.Create(dir.file(scratchFile))
	if err != nil {
		return err
	}
	for _, number := range dir.slabs {
		for offset := int64(0); err == nil; {
			if offset, err = indexRecords(d, x, slabs, slabs.all[number], offset); d.store.closing() {
				err = errClosing
			}
		}
		if !errors.Is(err, io.EOF) {
			break
		}
		err = nil
	}
	if err := errors.Join(err, x.Close()); err != nil {
		return err
	}
	return os.Rename(dir.file(scratchFile), dir.file(indexFile))
}

// indexRecords adds a batch of records to x, and returns what [slabs.walk] does.
func indexRecords(d *device, x *index.Index, slabs *slabs, slab *slab, offset int64) (int64, error) {
	var found []addition
	clock, most := d.store.config.Clock, limitsFor(d.size).batchChunks
	offset, end := slabs.walk(slab, offset, clock, func(h chunk.Header, piece index.Piece) bool {
		a := addition{name: h.Name().Clone(), piece: piece, erased: h.IsErased()}
		for row := range h.Rows(clock) {
			a.freshUntil = max(a.freshUntil, row.FreshUntil)
		}
		found = append(found, a)
		return len(found) < most
	})
	if err := x.Update(sortByName(found), func(i int, e index.Entry) index.Entry { return found[i].to(e, clock) }); err != nil {
		return offset, err
	}
	return offset, end
}

// An addition is a record that is to enter the index.
type addition struct {
	name       ndn.Name
	piece      index.Piece
	freshUntil time.Duration
	// erased records still replace the older ones.
	erased bool
}

func (a *addition) to(e index.Entry, clock chunk.Clock) index.Entry {
	if a.erased {
		return e.Without(a.piece.Places)
	}
	return e.With(a.piece, a.freshUntil, clock)
}

// sortByName keeps the records of one chunk in the order of their writing, and returns the names.
func sortByName(additions []addition) []ndn.Name {
	slices.SortFunc(additions, func(a, b addition) int {
		return cmp.Or(bytes.Compare(a.name, b.name), cmp.Compare(a.piece.Offset, b.piece.Offset))
	})
	names := make([]ndn.Name, len(additions))
	for i := range additions {
		names[i] = additions[i].name
	}
	return names
}
