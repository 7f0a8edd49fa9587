package disk

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/files"
)

const (
	// roomShare is how much of the room on its file system a volume plans for. The rest is for its overshoot.
	roomShare = 0.9
	leastSize = 256 << 10
	// quotaTime is how long a volume keeps to a limit that only a failed write revealed.
	quotaTime = time.Minute
	// maxSheds bounds what one failure may cost, in case deleting does not help.
	maxSheds = 4
)

// limits scales the units of work to the size of a volume, so that the overshoot
// of each is a small share of it.
type limits struct {
	size, slabBytes int64
	// batchBytes and batchChunks bound one write. Each chunk may cost the index a new page.
	batchBytes  int
	batchChunks int
	// Cleaning starts at cleanAt bytes of files, and writes wait for it at ceiling.
	cleanAt, ceiling int64
}

func limitsFor(size int64) limits {
	return limits{
		size: size, slabBytes: min(size/64, 256<<20),
		batchBytes:  int(min(size/128, 4<<20)),
		batchChunks: int(min(max(size/128/blockSize, 2), 8192)),
		cleanAt:     size + size/50, ceiling: size + size/25,
	}
}

// fit sets the size to the device's share, or to what the file system has room for.
func (v *volume) fit() {
	d, room := v.device, v.used()+v.dir.Free()
	if time.Now().Before(v.quotaUntil) {
		room = min(room, v.quota)
	}
	size := min(d.share, max(int64(roomShare*float64(room)), leastSize))
	if size < d.share && v.limits.size == d.share {
		d.sampled.Warn().Int64("size", d.share).Int64("room", size).Msg("the file system is too full for disk.size; keeping less")
	}
	v.limits = limitsFor(size)
	v.slabs.limit = v.limits.slabBytes
	d.size.Store(size)
}

// insist repeats work that finds the file system full, each time with more room.
func (v *volume) insist(work func() error) error {
	err := work()
	for i := 0; i < maxSheds && files.IsFull(err); i++ {
		if v.dir.Free() > v.limits.slabBytes {
			v.quota, v.quotaUntil = v.used(), time.Now().Add(quotaTime)
		}
		v.fit()
		v.device.sampled.Warn().Err(err).Msg("the file system is full; deleting to make room")
		if err := v.shed(); err != nil {
			return err
		}
		err = work()
	}
	return err
}

// shed removes the emptiest slabs as they are, because deleting in the order of the queue needs room itself.
func (v *volume) shed() error {
	v.slabs.active, v.cleaning = nil, nil
	for goal := v.slabs.bytes - 2*v.limits.slabBytes; v.slabs.bytes > goal && len(v.slabs.all) > 0; {
		slab := v.slabs.emptiest()
		if err := v.slabs.remove(slab); err != nil {
			return err
		}
		if slab.live > 0 {
			v.device.owe(mend)
			v.hasShed = true
		}
	}
	return nil
}
