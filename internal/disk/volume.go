package disk

import (
	"errors"
	"os"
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
	// filter is nil until the volume is loaded.
	filter atomic.Pointer[bloom.Filter]

	limits  limits
	slabs   *slabs
	queue   *deletequeue.Queue
	packets int64
	watcher Watcher
	// records is room to encode a batch.
	records []byte

	sweep *sweep
	// dangling is set when the index may point to records that are gone.
	dangling bool
	cleaning *cleaning
	// scattered lists whole chunks that are in too many pieces.
	scattered []ndn.Name
	// reordered is set when the queue has changed since savedAt.
	reordered bool
	savedAt   time.Time
	// savedLen counts the objects that were saved then.
	savedLen int
}

// limits scales the units of work to the size of a volume, so that the overshoot
// of each is a small share of it.
type limits struct {
	slabBytes int64
	// batchBytes and batchChunks bound one write. Each chunk may cost the index a new page.
	batchBytes  int
	batchChunks int
	// Cleaning starts at cleanAt bytes of files, and writes wait for it at ceiling.
	cleanAt, ceiling int64
}

func limitsFor(size int64) limits {
	return limits{
		slabBytes:   min(size/64, 256<<20),
		batchBytes:  int(min(size/128, 4<<20)),
		batchChunks: int(min(max(size/128/blockSize, 2), 8192)),
		cleanAt:     size + size/50, ceiling: size + size/25,
	}
}

// live is what the volume would take without any dead records.
func (v *volume) live() int64 {
	return v.queue.Bytes() + v.index.Size() + orderSize(v.queue.Len())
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
		v.device.store.memory.forget(v.keys.chunk(a), lost)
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

// close releases the volume. After a clean stop, whose cause is nil, it leaves nothing half done.
func (v *volume) close(cause error) (err error) {
	defer v.dir.release()
	switch {
	case cause == nil:
		for v.sweep != nil && err == nil {
			err = v.sweepSome()
		}
		v.hearTouches()
		err = errors.Join(err, v.saveOrder())
	case errors.Is(cause, index.ErrDamaged):
		err = errors.Join(v.saveOrder(), os.Remove(v.dir.file(indexFile)))
	}
	return errors.Join(err, v.slabs.closeActive(), v.index.Close())
}
