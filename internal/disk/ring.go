package disk

import (
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/files"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/uring"
)

// A ring is one reader's io_uring. It only tries: what it does not get is read in the ordinary way.
type ring struct {
	store *Store
	// kernel is nil until the first read, and for good once it was refused.
	kernel *uring.Ring
	opened bool
	// offered is set once the kernel was asked to register the arena.
	offered  bool
	requests []files.Request
}

// works reports whether r, which may be nil, can be used.
func (r *ring) works() bool {
	if r != nil && !r.opened {
		var err error
		r.opened = true
		if r.kernel, err = r.store.config.newRing(); err != nil {
			r.refused(err)
		}
	}
	return r != nil && r.kernel != nil
}

func (r *ring) refused(err error) {
	r.close()
	r.store.noRing.Do(func() {
		r.store.config.Log.Info().Err(err).Msg("io_uring is not available; the disks are read one call at a time")
	})
}

// register is called before a large read. A store of small objects thus never pays for the arena.
func (r *ring) register() {
	if r.offered {
		return
	}
	r.offered = true
	s := r.store
	if err := r.kernel.Register(s.memory.pool.buffers.arena.open(s.config.Memory + arenaSlack)); err != nil {
		s.noPinning.Do(func() {
			s.config.Log.Info().Err(err).Msg("the buffers for disk reads cannot be pinned, which costs a little speed; see ulimit -l")
		})
	}
}

// try fills in how much each of the requests got.
func (r *ring) try(dir *files.Dir) {
	for some := range slices.Chunk(r.requests, uring.Entries) {
		if err := dir.TryAll(r.kernel, some); err != nil {
			r.refused(err)
			return
		}
	}
}

func (r *ring) close() {
	if r.kernel != nil {
		r.kernel.Close()
		r.kernel = nil
	}
}
