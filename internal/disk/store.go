// Package disk is the persistent tier of the cache.
//
// Workers gather packets into chunks in memory. For each directory one goroutine
// appends the chunks to slab files and keeps an index of them, a delete queue of
// their objects and a Bloom filter of their names; others read. Nothing that a
// worker does waits for either. docs/disk.md is the manual.
package disk

import (
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
)

// loadPatience is how long Open waits for the directories. One that takes longer
// goes on loading, and serves meanwhile if its index is sound.
const loadPatience = time.Second

// Config holds checked settings, whose meanings are in docs/disk.md, and the ties to the forwarder.
type Config struct {
	Dirs            []string
	Size            int64
	DeletionRatio   float64
	TouchEvery      int
	Memory, Backlog int64
	Keep            Keep

	// Now is the core's time, and Clock relates it to that of other processes.
	Now   func() core.Time
	Clock chunk.Clock
	// Deliver passes answers to the worker that asked. It must not keep them.
	Deliver func(worker int, answers []Answer)
	Log     zerolog.Logger
}

// An Answer is what [core.Worker.TierAnswered] takes.
type Answer struct {
	Ticket core.Ticket
	Found  core.Found
}

// A Store is the tier of one forwarder.
type Store struct {
	config  Config
	keys    keys
	memory  *memory
	devices []*device
	watcher atomic.Pointer[Watcher]

	done    chan struct{}
	running sync.WaitGroup
}

// Open starts a store. It fails only for a directory that it must not touch:
// one that cannot be used is logged, and shows in [Store.Stats].
func Open(config Config) (*Store, error) {
	s := &Store{
		config: config, keys: keys{rand.Uint64()}, memory: newMemory(config.Memory, config.Backlog), done: make(chan struct{}),
	}
	for _, path := range config.Dirs {
		d, err := newDevice(s, path)
		if err != nil {
			for _, d := range s.devices {
				d.claimed.release()
			}
			return nil, err
		}
		s.devices = append(s.devices, d)
	}
	var loading sync.WaitGroup
	loading.Add(len(s.devices))
	for _, d := range s.devices {
		s.running.Go(func() { d.run(loading.Done) })
		for range readers {
			s.running.Go(d.serveReads)
		}
	}
	loaded := make(chan struct{})
	s.running.Go(func() { loading.Wait(); close(loaded) })
	select {
	case <-loaded:
	case <-time.After(loadPatience):
	}
	return s, nil
}

// Close writes what is still in memory, and the order of the queues.
// No [Tier] may be in use any more.
func (s *Store) Close() {
	s.memory.sealBefore(core.Never)
	close(s.done)
	s.running.Wait()
}

func (s *Store) closing() bool {
	select {
	case <-s.done:
		return true
	default:
		return false
	}
}

// device returns the nth device to try for an object. Its first is where it is
// written; the others may hold it from a time when the devices were different.
func (s *Store) device(object uint64, nth int) *device {
	return s.devices[(object%uint64(len(s.devices))+uint64(nth))%uint64(len(s.devices))]
}

// writable returns the device to write an object to, or nil if all have failed.
func (s *Store) writable(object uint64) *device {
	for nth := range s.devices {
		if d := s.device(object, nth); !d.resting.Load() {
			return d
		}
	}
	return nil
}

// holder returns the first device whose filter has a key, or nil.
func (s *Store) holder(object, key uint64) *device {
	for nth := range s.devices {
		if d := s.device(object, nth); d.holding(key) != nil {
			return d
		}
	}
	return nil
}
