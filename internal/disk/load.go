package disk

import (
	"errors"
	"runtime/debug"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/bloom"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/deletequeue"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/files"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/index"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

const (
	// keysPerChunk guesses how many keys a chunk shares with no other. A sweep corrects it.
	keysPerChunk = 2
	// manyObjects is where the garbage of loading is worth returning to the system at once.
	manyObjects = 100_000
)

// errClosing ends long work when the store closes.
var errClosing = errors.New("the store is closing")

// openVolume loads a directory. If there is no room for a new index, the oldest slabs go.
func openVolume(d *device, dir *directory) (*volume, error) {
	if dir.ledgerFault != nil {
		d.log.Warn().Err(dir.ledgerFault).Msg("the disk's list of erasures is lost")
	}
	v, err := loadOrRebuild(d, dir)
	for i := 0; i < maxSheds && files.IsFull(err) && len(dir.slabs) > 0; i++ {
		d.sampled.Warn().Err(err).Msg("the file system is full; deleting to make room")
		if err := dir.Remove(slabName(dir.slabs[0])); err != nil {
			return nil, err
		}
		dir.slabs = dir.slabs[1:]
		v, err = loadOrRebuild(d, dir)
	}
	return v, err
}

func loadOrRebuild(d *device, dir *directory) (*volume, error) {
	if err := dir.mark(); err != nil {
		return nil, err
	}
	_ = dir.Remove(scratchFile) // A kill may have left one.
	v, err := loadVolume(d, dir)
	if !errors.Is(err, index.ErrDamaged) {
		return v, err
	}
	if len(dir.slabs) > 0 {
		d.log.Warn().Err(err).Msg("rebuilding the disk's index from its data")
	}
	if err := rebuildIndex(d, dir); err != nil {
		return nil, err
	}
	return loadVolume(d, dir)
}

// loadVolume lets the device serve as soon as the index is open, and then reads all of it.
func loadVolume(d *device, dir *directory) (v *volume, err error) {
	s := d.store
	if s.ledger().Horizon() > dir.purged {
		return nil, errBehind
	}
	v = &volume{
		device: d, config: &s.config, keys: s.keys, dir: dir, limits: limitsFor(d.share), savedAt: time.Now(),
		pieces: pieceReader{dir, s.config.Clock, &s.memory.pool, &d.counts},
	}
	if v.slabs, err = openSlabs(dir, v.limits.slabBytes); err != nil {
		return nil, err
	}
	if v.index, err = index.Open(dir.Dir, indexFile, false, d.pulse.beat); err != nil {
		return nil, err
	}
	s.memory.observe(v.index.Serial)
	v.unsettled.Store(v.slabs.firstUnsettled())
	d.volume.Store(v)
	l := s.ledger()
	if l.Latest() > dir.purged {
		d.owe(purge)
	}
	if dir.ledger.With(l) == dir.ledger && dir.ledgerFault == nil {
		dir.ledger = l // There is nothing to write.
	}

	v.queue = deletequeue.New()
	v.queue.Follow(s.config.Policy, s.config.DeletionRatio)
	if err := loadOrder(dir, v.queue); err != nil {
		d.log.Warn().Err(err).Msg("the order of the delete queue is lost")
	}
	v.savedLen = v.queue.Len()
	filter := bloom.New(keysPerChunk * v.index.EntriesAtOpen())
	err = v.index.Scan(nil, nil, func(name ndn.Name, e index.Entry) bool {
		d.pulse.beat()
		v.apply(filter, name, index.Entry{}, e)
		if !v.slabs.lost(e).Empty() {
			d.owe(mend)
		}
		return !s.closing()
	})
	if err == nil && s.closing() {
		err = errClosing
	}
	if err != nil {
		d.volume.Store(nil)
		return nil, errors.Join(err, v.index.Close())
	}
	v.queue.Prune()
	v.fit()
	v.publish()
	v.filter.Store(filter)
	if v.queue.Len() >= manyObjects {
		debug.FreeOSMemory()
	}
	return v, nil
}
