package disk

import (
	"errors"
	"io"
	"slices"
	"syscall"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/index"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

const (
	// cheapShare is the live share up to which a slab is cleaned even with room to spare.
	cheapShare = 0.25
	giantShare = 0.2
)

// chore takes one short step of whatever is due, and reports whether anything was.
func (v *volume) chore() (done bool, err error) {
	if v.dir.ledger != v.device.store.ledger() {
		return true, v.keepLedger()
	}
	if done, err = v.reclaim(); done {
		return true, err
	}
	_, misfit := v.filter.Load().Misfit()
	switch watcher := v.device.store.watcher.Load(); {
	case watcher != nil && v.watcher == nil:
		return true, v.watch(*watcher)
	case v.device.owed.Load() != 0 || misfit:
		v.startSweep()
		return true, nil
	case len(v.scattered) > 0:
		return true, v.gather()
	case v.orderIsDue():
		return true, v.saveOrder()
	}
	return false, nil
}

// reclaim is chore for the work that frees space. Deletion has three stages, and
// serving and admitting go on between their steps: objects leave the queue, a
// sweep takes their chunks out of the index, and the slabs that this leaves
// emptiest are cleaned as space is needed.
func (v *volume) reclaim() (done bool, err error) {
	size, short := v.limits.size, v.used() > v.limits.cleanAt
	switch unused := v.index.Unused(); {
	case v.sweep != nil:
		return true, v.sweepSome()
	case v.cleaning != nil:
		return true, v.cleanSome()
	case unused > max(size/20, v.index.Size()/2) && (v.index.Size()-unused < size/32 || v.index.Size() > size):
		return true, v.index.Shrink(scratchFile)
	case v.live() > size && v.queue.Len() > 0:
		return true, v.evict()
	}
	// If no slab is worth its copying, it is better to delete a little early.
	switch slab := v.slabs.emptiest(); {
	case slab != nil && (slab.liveShare() <= cheapShare || short && slab.liveShare() <= 1-v.config.DeletionRatio/2):
		v.cleaning = &cleaning{slab: slab}
		return true, v.cleanSome()
	case short && v.queue.Len() > 0:
		return true, v.evict()
	}
	return false, nil
}

// noteGiant is called before a part is written. An object that is larger than what a deletion
// leaves would flush all others and then itself, so past giantShare it is the first to go.
// So is one of unknown length.
func (v *volume) noteGiant(p *part) {
	id := p.address.ObjectID()
	v.giants = slices.DeleteFunc(v.giants, func(giant uint64) bool { return giant == id || !v.queue.Has(giant) })
	if (p.endless || p.objectBytes > v.afterDeletion()) && float64(v.queue.Size(id)+p.bytes) > giantShare*float64(v.limits.size) {
		v.giants = append(v.giants, id)
	}
}

// afterDeletion is what a deletion leaves of the size.
func (v *volume) afterDeletion() int64 {
	return int64((1 - v.config.DeletionRatio) * float64(v.limits.size))
}

// evict frees the giants, or else the deletion ratio from the head of the queue.
func (v *volume) evict() error {
	v.hearTouches()
	keep := (1 - v.config.DeletionRatio) * min(float64(v.limits.size)/float64(v.live()), 1)
	objects, bytes := v.queue.Len(), v.queue.Bytes()
	for _, id := range v.giants {
		v.queue.Grow(id, -v.queue.Size(id))
	}
	if v.queue.Bytes() == bytes {
		v.queue.Free(max(bytes-int64(keep*float64(bytes)), 1), func(uint64) { v.device.pulse.beat() })
	}
	objects, bytes = objects-v.queue.Len(), bytes-v.queue.Bytes()

	v.device.counts.deletions.Add(1)
	v.device.counts.evicted.Add(int64(objects))
	v.device.log.Debug().Int("objects", objects).Int64("bytes", bytes).Msg("deleting from the disk")
	v.device.owe(evictions)
	v.startSweep()
	return v.sweepSome()
}

// A cleaning copies the live records of a slab to the newest, and then removes it.
type cleaning struct {
	slab   *slab
	offset int64
}

func (v *volume) cleanSome() error {
	v.device.pulse.beat()
	c := v.cleaning
	if c.slab.live > 0 {
		next, err := v.moveRecords(c.slab, c.offset)
		if err == nil {
			c.offset = next
		}
		if !errors.Is(err, io.EOF) {
			return err
		}
	}
	if v.cleaning = nil; c.slab.live > 0 {
		v.device.owe(mend)
	}
	return v.slabs.remove(c.slab)
}

// moveRecords deals with a batch of records, and returns what [slabs.walk] does.
func (v *volume) moveRecords(slab *slab, offset int64) (int64, error) {
	var b batch
	var parts []*part
	var failure error
	seen := 0
	next, end := v.slabs.walk(slab, offset, v.config.Clock, func(h chunk.Header, record index.Piece) bool {
		var p *part
		if p, failure = v.readLive(h.Name(), record); p != nil {
			parts = append(parts, p)
			b.add(h.Name().Clone(), p.packets)
		}
		seen++
		return failure == nil && !v.limits.filledBy(&b) && seen < sweepEntries
	})
	if failure == nil {
		failure = v.store(&b, v.edit)
	}
	for _, p := range parts {
		v.pieces.pool.put(p)
	}
	if failure != nil {
		return offset, failure
	}
	return next, end
}

// readLive returns the packets for which a record still counts, or nil if there are none.
// Any that cannot be read go with the slab, and a sweep then counts them as damaged.
func (v *volume) readLive(name ndn.Name, record index.Piece) (*part, error) {
	a, _ := chunk.Locate(name)
	if !v.filter.Load().Has(v.keys.chunk(a)) {
		return nil, nil
	}
	entry, err := v.index.Get(name)
	if record.Places = entry.PlacesIn(record); err != nil || record.Places.Empty() {
		return nil, err
	}
	p := v.pieces.pool.get(a, 0)
	if err = v.pieces.read(p, name, record, record.Places); errors.Is(err, syscall.EIO) {
		err = nil
	}
	return p, err
}
