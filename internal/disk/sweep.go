package disk

import (
	"bytes"
	"errors"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/bloom"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/index"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

const (
	// sweepEntries bounds the entries or records that one step looks at.
	sweepEntries = 2048
	// refilterPace is how many entries enter a new filter for each chunk that is written meanwhile.
	refilterPace = 8
)

// The duties of a sweep.
const (
	// evictions says that objects have left the queue.
	evictions uint32 = 1 << iota
	// mend says that the index may point to records that are gone.
	mend
	// purge says that it may have packets that the ledger voids.
	purge
	// compare says that another disk may have older copies of its packets.
	compare
)

// owe asks, from any goroutine, for a sweep.
func (d *device) owe(duties uint32) { d.owed.Or(duties) }

// A sweep goes through the index in order, and removes the chunks whose objects
// have left the queue. So the queue needs no names, and each page of the index
// is written once. A deletion frees a fixed share, which makes this a constant
// cost for each object of like size.
type sweep struct {
	duties uint32
	// erasedUpTo is the serial of the last erasure when it began.
	erasedUpTo int64
	// next is the first name that has not been passed.
	next []byte
	// filter, if not nil, is being filled to replace the volume's.
	filter *bloom.Filter
	// owed is how many entries the writes have asked it to pass.
	owed int
}

// hasRefiltered reports whether a new filter covers a name already. s may be nil.
func (s *sweep) hasRefiltered(name ndn.Name) bool {
	return s != nil && s.filter != nil && bytes.Compare(name, s.next) < 0
}

func (v *volume) startSweep() {
	v.sweep = &sweep{duties: v.device.owed.Swap(0), erasedUpTo: v.device.store.ledger().Latest()}
	if keys, misfit := v.filter.Load().Misfit(); misfit {
		v.sweep.filter = bloom.New(keys)
	}
}

// refilter keeps the successor of a filter that is too small ahead of the writes.
// Chores alone fall behind a stream of small objects, until every miss costs a read.
func (v *volume) refilter(written int) (err error) {
	if _, misfit := v.filter.Load().Misfit(); !misfit {
		return nil
	}
	if v.sweep == nil {
		v.startSweep()
	}
	s := v.sweep
	for s.owed += refilterPace * written; s.owed > 0 && v.sweep == s && err == nil; s.owed -= sweepEntries {
		err = v.sweepSome()
	}
	return err
}

func (v *volume) sweepSome() error {
	v.device.pulse.beat()
	s, ledger := v.sweep, v.device.store.ledger()
	duties := s.duties | v.device.owed.Load()
	var doomed, suspect, shared []ndn.Name
	var next []byte
	seen := 0
	err := v.index.Scan(nil, s.next, func(name ndn.Name, e index.Entry) bool {
		// Neighbours share pages, so a step can change more entries than a batch.
		if seen++; seen > sweepEntries || seen > 8*v.limits.batchChunks && len(doomed) > 0 {
			next = name.Clone()
			return false
		}
		a, _ := chunk.Locate(name)
		if s.filter != nil {
			v.count(s.filter, a, true)
		}
		if !v.queue.Has(a.ObjectID()) || !v.slabs.lost(e).Empty() {
			doomed = append(doomed, name.Clone())
		} else if s.duties&purge != 0 && mayBeErased(ledger, a, e.Places()) {
			suspect = append(suspect, name.Clone())
		}
		if duties&compare != 0 && v.device.hasRival(v.keys.chunk(a)) {
			shared = append(shared, name.Clone())
		}
		return true
	})
	if err != nil {
		return err
	}
	if s.next = next; next == nil {
		if v.sweep = nil; s.filter != nil {
			v.filter.Store(s.filter)
		}
	}
	err = errors.Join(v.outdateOthers(shared), v.removeDoomed(doomed), v.removeVoid(suspect))
	if err == nil && next == nil && s.duties&purge != 0 {
		err = v.notePurged(s.erasedUpTo)
	}
	if err != nil {
		v.device.owe(s.duties | mend)
		s.duties &^= purge
	}
	v.hasShed = v.hasShed && (v.sweep != nil || v.device.owed.Load()&mend != 0)
	return err
}

func (v *volume) removeDoomed(names []ndn.Name) error {
	return v.edit(names, func(i int, e index.Entry) index.Entry {
		if a, _ := chunk.Locate(names[i]); !v.queue.Has(a.ObjectID()) {
			return index.Entry{}
		}
		return v.withoutDamaged(names[i], e, v.slabs.lost(e))
	})
}

// reprieve is called before a chunk is written. If its object has left the queue
// but not yet the index, it enters again with all that remains of it.
func (v *volume) reprieve(name ndn.Name) error {
	if v.sweep == nil && v.device.owed.Load()&evictions == 0 {
		return nil
	}
	a, _ := chunk.Locate(name)
	id, prefix, key := a.ObjectID(), name, v.keys.chunk(a)
	if a.Segmented {
		prefix, key = name[:len(a.Object)+1], v.keys.prefix(a.Object)
	}
	if v.queue.Has(id) || !v.filter.Load().Has(key) {
		return nil
	}
	return v.index.Scan(prefix, nil, func(name ndn.Name, e index.Entry) bool {
		if other, _ := chunk.Locate(name); other.ObjectID() == id {
			v.queue.Grow(id, e.Bytes())
		}
		return a.Segmented
	})
}
