package disk

import (
	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/index"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A Run is consecutive segments of an object, within one chunk. It is valid during a call only.
type Run struct {
	// Object lacks the segment number. If the name has none, Segmented is false.
	Object      ndn.Name
	Segmented   bool
	First, Last uint64
}

// A Watcher hears what the disks hold, from one goroutine for each. A segment is
// gained once and lost once, except that a disk that vanishes or rebuilds its
// index reports no losses, and reports its gains again.
type Watcher interface {
	Gained(Run)
	Lost(Run)
}

// Watch tells w, in the background, of all that is stored and then of each change.
// It may be called once.
func (s *Store) Watch(w Watcher) { s.watcher.Store(&w) }

func (v *volume) watch(w Watcher) error {
	v.watcher = w
	return v.index.Scan(nil, nil, func(name ndn.Name, e index.Entry) bool {
		v.device.pulse.beat()
		a, _ := chunk.Locate(name)
		tell(w.Gained, a, e.Places())
		return !v.device.store.closing()
	})
}

func tell(hear func(Run), a chunk.Address, places chunk.Set) {
	for first, last := range places.Runs() {
		hear(Run{a.Object, a.Segmented, a.First + uint64(first), a.First + uint64(last)})
	}
}
