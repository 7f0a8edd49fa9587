package disk

import (
	"bytes"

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

// A sweep goes through the index in order, and removes the chunks whose objects
// have left the queue. So the queue needs no names, and each page of the index
// is written once. A deletion frees a fixed share, which makes this a constant
// cost for each object of like size.
type sweep struct {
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
	v.sweep, v.dangling = &sweep{}, false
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
	s := v.sweep
	var doomed []ndn.Name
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
	err = v.edit(doomed, func(i int, e index.Entry) index.Entry {
		if a, _ := chunk.Locate(doomed[i]); !v.queue.Has(a.ObjectID()) {
			return index.Entry{}
		}
		return v.withoutDamaged(doomed[i], e, v.slabs.lost(e))
	})
	v.dangling = v.dangling || err != nil
	return err
}

// reprieve is called before a chunk is written. If its object has left the queue
// but not yet the index, it enters again with all that remains of it.
func (v *volume) reprieve(name ndn.Name) error {
	if v.sweep == nil {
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
