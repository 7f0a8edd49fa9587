// Package disk is the persistent tier of the cache.
//
// Workers gather packets into chunks in memory. For each directory one goroutine
// appends the chunks to slab files and keeps an index of them, a delete queue of
// their objects and a Bloom filter of their names; others read. Nothing that a
// worker does waits for either. docs/disk.md is the manual.
package disk

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/files"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/uring"
)

// Open waits this long for the directories to be claimed, and then loaded. One that
// takes longer goes on, and serves meanwhile if its index is sound.
const claimPatience, loadPatience = lockPatience + 2*time.Second, time.Second

// Config holds checked settings, whose meanings are in docs/disk.md, and the ties to the forwarder.
type Config struct {
	Dirs            []string
	Size            int64
	DeletionRatio   float64
	TouchEvery      int
	Policy          string
	Memory, Backlog int64
	Keep            Keep

	// Now is the core's time, and Clock relates it to that of other processes.
	Now   func() core.Time
	Clock chunk.Clock
	// Deliver passes answers to the worker that asked. It must not keep them.
	Deliver func(worker int, answers []Answer)
	Log     zerolog.Logger

	// Tests set these.
	system    files.System
	pulseTime time.Duration
	newRing   func() (*uring.Ring, error)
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

	// amending is held to change the ledger, and answering to deliver what it allows.
	amending  sync.Mutex
	answering sync.RWMutex

	// These log what the kernel refuses.
	noRing, noPinning sync.Once

	done     chan struct{}
	watching sync.WaitGroup
}

// Open starts a store. It fails only for a directory that it must not touch:
// one that cannot be used is logged, and shows in [Store.Stats].
func Open(config Config) (*Store, error) {
	config.pulseTime = cmp.Or(config.pulseTime, pulseTime)
	if config.newRing == nil {
		config.newRing = uring.New
	}
	s := &Store{
		config: config, keys: keys{rand.Uint64()}, memory: newMemory(config.Memory, config.Backlog), done: make(chan struct{}),
	}
	for _, path := range config.Dirs {
		s.devices = append(s.devices, newDevice(s, path))
	}
	// Every ledger is read before any disk serves, or any directory is made.
	claimed, begin, loaded := make(chan error, len(s.devices)), make(chan struct{}), make(chan error, len(s.devices))
	for _, d := range s.devices {
		go d.run(claimed, begin, loaded)
		s.watching.Go(d.watch)
		for range readers {
			go d.serveReads()
		}
	}
	if err := s.await(claimed, claimPatience); err != nil {
		s.Close()
		return nil, err
	}
	close(begin)
	return s, s.await(loaded, loadPatience)
}

// await waits a while to hear from each device, and returns the first refusal.
func (s *Store) await(outcomes <-chan error, patience time.Duration) error {
	deadline := time.After(patience)
	for range s.devices {
		select {
		case err := <-outcomes:
			if _, refused := errors.AsType[*refusal](err); refused {
				return err
			}
		case <-deadline:
			return nil
		}
	}
	return nil
}

// Close writes what is still in memory, and the order of the queues. It leaves a disk
// that hangs behind. No [Tier] may be in use any more, and nothing is delivered afterwards.
func (s *Store) Close() {
	s.memory.sealBefore(core.Never)
	s.answering.Lock()
	close(s.done)
	s.answering.Unlock()
	s.watching.Wait()
}

func (s *Store) closing() bool { return isClosed(s.done) }

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// nextSerial orders an event among the packets.
func (s *Store) nextSerial() int64 {
	s.memory.mu.Lock()
	defer s.memory.mu.Unlock()
	return s.memory.nextSerial(s.config.Clock.Epoch + int64(s.config.Now()))
}

// device returns the nth device to try for an object. Its first is where it is
// written; the others may hold it from a time when the devices were different.
func (s *Store) device(object uint64, nth int) *device {
	return s.devices[(object%uint64(len(s.devices))+uint64(nth))%uint64(len(s.devices))]
}

// writable returns the device to write an object to, or nil if all have failed or are behind.
// None may take more than its share of the backlog. The memory's lock must be held.
func (s *Store) writable(object uint64) (fallback *device) {
	for nth := range s.devices {
		switch d := s.device(object, nth); {
		case d.resting.Load() || d.waiting >= s.config.Backlog/int64(len(s.devices)):
		case !d.writesHang.Load():
			return d
		case fallback == nil:
			fallback = d
		}
	}
	return fallback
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
