package disk

import (
	"errors"
	"sync/atomic"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/bloom"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/deletequeue"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/index"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A volume is an open directory. Readers use the fields up to filter; the rest
// belong to the device's goroutine, and follow from the index through apply.
type volume struct {
	device *device
	config *Config
	keys   keys
	dir    *directory
	index  *index.Index
	pieces pieceReader
	// unsettled is [slabs.firstUnsettled], as of the last check.
	unsettled atomic.Uint64
	// filter is nil until the volume is loaded.
	filter atomic.Pointer[bloom.Filter]

	limits limits
	// quota is what the files took when a write failed although there seemed to be room.
	quota      int64
	quotaUntil time.Time
	slabs      *slabs
	queue      *deletequeue.Queue
	packets    int64
	watcher    Watcher
	// records is room to encode a batch.
	records []byte

	sweep *sweep
	// hasShed is set while the index may point to slabs that were removed for room.
	hasShed  bool
	cleaning *cleaning
	// scattered lists whole chunks that are in too many pieces.
	scattered []ndn.Name
	// giants lists the objects that may not outlast a deletion, and have grown large.
	giants []uint64
	// reordered is set when the queue has changed since savedAt.
	reordered bool
	savedAt   time.Time
	// savedLen counts the objects that were saved then.
	savedLen int
}

// live is what the volume would take without any dead records.
func (v *volume) live() int64 {
	return v.queue.Bytes() + v.index.Size() + orderSize(v.queue.Len()) + v.dir.ledgerBytes
}

// used is what its files take.
func (v *volume) used() int64 { return v.live() - v.queue.Bytes() + v.slabs.bytes }

func (v *volume) publish() {
	v.device.counts.setGauges(v.used(), v.queue.Bytes(), int64(v.queue.Len()), v.packets)
}

// edit changes entries of the index, and all that follows from them.
func (v *volume) edit(names []ndn.Name, change func(i int, e index.Entry) index.Entry) error {
	if len(names) == 0 {
		return nil
	}
	v.device.pulse.beat()
	before, after := make([]index.Entry, len(names)), make([]index.Entry, len(names))
	err := v.index.Update(names, func(i int, e index.Entry) index.Entry {
		before[i], after[i] = e, change(i, e)
		return after[i]
	})
	if err != nil {
		return err
	}
	for i, name := range names {
		v.apply(v.filter.Load(), name, before[i], after[i])
	}
	v.reordered = true
	v.publish()
	return nil
}

// replace is edit for packets that no rebuilt index may bring back: it also strikes them in their records.
func (v *volume) replace(names []ndn.Name, change func(i int, e index.Entry) index.Entry) error {
	var losses []addition
	err := v.edit(names, func(i int, before index.Entry) index.Entry {
		after := change(i, before)
		for _, piece := range before.Pieces {
			if piece.Places = piece.Places.Without(after.PlacesIn(piece)); !piece.Places.Empty() {
				losses = append(losses, addition{name: names[i], piece: piece})
			}
		}
		return after
	})
	for i := 0; err == nil && i < len(losses); i++ {
		err = v.strike(losses[i].name, losses[i].piece)
	}
	return err
}

func (v *volume) strike(name ndn.Name, piece index.Piece) error {
	v.device.pulse.beat()
	p := v.pieces.pool.get(chunk.Address{}, 0)
	defer v.pieces.pool.put(p)
	header, err := v.pieces.readHeader(p, name, piece)
	if header == nil {
		return err
	}
	patch, at := header.Strike(piece.Places)
	return v.dir.Overwrite(slabName(piece.Slab), patch, piece.Offset+at)
}

// apply brings the tables in memory up to date with the change of one entry.
func (v *volume) apply(filter *bloom.Filter, name ndn.Name, before, after index.Entry) {
	a, _ := chunk.Locate(name)
	had, has := before.Places(), after.Places()
	v.slabs.count(before.Pieces, -1)
	v.slabs.count(after.Pieces, +1)
	v.queue.Grow(a.ObjectID(), after.Bytes()-before.Bytes())
	v.packets += int64(has.Len() - had.Len())

	if had.Empty() != has.Empty() {
		v.count(filter, a, had.Empty())
		if v.sweep.hasRefiltered(name) {
			v.count(v.sweep.filter, a, had.Empty())
		}
	}
	if lost := had.Without(has); !lost.Empty() {
		v.device.store.memory.forget(v.device, v.keys.chunk(a), lost)
	}
	if v.watcher != nil {
		tell(v.watcher.Lost, a, had.Without(has))
		tell(v.watcher.Gained, a, has.Without(had))
	}
}

func (v *volume) count(filter *bloom.Filter, a chunk.Address, present bool) {
	for key := range v.keys.of(a) {
		if present {
			filter.Add(key)
		} else {
			filter.Remove(key)
		}
	}
}

// check returns what keeps the volume from being used any further.
func (v *volume) check() error {
	if v.device.store.ledger().Horizon() > v.dir.purged {
		return errBehind
	}
	return errors.Join(v.dir.checkPresent(), v.index.Probe())
}

// close releases the volume. After a clean stop, whose cause is nil, it leaves nothing half done.
func (v *volume) close(cause error) (err error) {
	defer v.dir.release()
	switch {
	case cause == nil:
		for v.sweep != nil && v.sweep.duties&evictions != 0 && err == nil {
			err = v.sweepSome()
		}
		v.hearTouches()
		err = errors.Join(err, v.keepLedger(), v.saveOrder())
	case errors.Is(cause, index.ErrDamaged):
		err = errors.Join(v.saveOrder(), v.dir.Remove(indexFile))
	}
	return errors.Join(err, v.index.Close())
}
