package disk

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/index"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/ledger"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// rebuildIndex indexes every record whose header is intact, later ones over
// earlier ones, but for the packets that were struck or erased.
func rebuildIndex(d *device, dir *directory) error {
	slabs, err := openSlabs(dir, 0)
	if err != nil {
		return err
	}
	_ = dir.Remove(indexFile) // This makes room; if it fails, so will the rest.
	x, err := index.Create(dir.Dir, scratchFile)
	if err != nil {
		return err
	}
	l := d.store.ledger()
	for _, number := range dir.slabs {
		for offset := int64(0); err == nil; {
			if offset, err = indexRecords(d, l, x, slabs, slabs.all[number], offset); d.store.closing() {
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
	if err := dir.Rename(scratchFile, indexFile); err != nil || l.Horizon() <= dir.purged {
		return err
	}
	dir.purged = l.Horizon()
	return dir.Sync(".") // The old index, which was behind, must not come back.
}

// indexRecords adds a batch of records to x, and returns what [slabs.walk] does.
func indexRecords(d *device, l *ledger.Ledger, x *index.Index, slabs *slabs, slab *slab, offset int64) (int64, error) {
	d.pulse.beat()
	var found []addition
	clock, most := d.store.config.Clock, limitsFor(d.share).batchChunks
	offset, end := slabs.walk(slab, offset, clock, func(h chunk.Header, piece index.Piece) bool {
		a := addition{name: h.Name().Clone(), piece: piece, void: h.Struck()}
		address, _ := chunk.Locate(a.name)
		for row := range h.Rows(clock) {
			a.freshUntil, x.Serial = max(a.freshUntil, row.FreshUntil), max(x.Serial, row.Serial)
			if row.Serial < l.Horizon() || erased(l, address, row.Place, row.Serial) {
				a.void = a.void.With(chunk.Only(row.Place))
			}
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
	// void places still replace the older ones.
	void chunk.Set
}

func (a *addition) to(e index.Entry, clock chunk.Clock) index.Entry {
	return e.With(a.piece, a.freshUntil, clock).Without(a.void.Within(a.piece.Places))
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
