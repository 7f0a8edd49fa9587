package disk

import (
	"sync"
	"unsafe"

	"github.com/ndnd-cached/ndnd-cached/internal/table/hugepage"
)

const (
	arenaUnit = 32 << 10
	// arenaSlack is for the chunks that are being read, and not yet in the LRU.
	arenaSlack = 8 << 20
	// maxArena bounds the memory that is pinned. Reads that find no room in it take ordinary buffers.
	maxArena = 256 << 20
)

// An arena is the memory that rings register for large reads. A chunk is served from
// where it was read to, so the arena is about as large as the LRU. The zero arena has no room.
type arena struct {
	mu     sync.Mutex
	memory []byte
	taken  []bool
	// next is where the last buffer ended. They mostly come back in the order that they left in.
	next int
}

// open returns all of the arena's memory, which the first call makes.
func (a *arena) open(size int64) []byte {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.memory == nil {
		a.taken = make([]bool, min(size, maxArena)/arenaUnit)
		a.memory = hugepage.Make(len(a.taken) * arenaUnit)
	}
	return a.memory
}

// get returns an empty buffer with room for size bytes, or nil.
func (a *arena) get(size int) *[]byte {
	a.mu.Lock()
	defer a.mu.Unlock()
	units, free := (size-1)/arenaUnit+1, 0
	for i := 0; len(a.taken) > 0 && i < len(a.taken)+units; i++ {
		at := (a.next + i) % len(a.taken)
		if at == 0 {
			free = 0
		}
		if free++; a.taken[at] {
			free = 0
		}
		if free == units {
			a.next = at + 1
			for unit := range units {
				a.taken[at-unit] = true
			}
			start := (a.next - units) * arenaUnit
			return new(a.memory[start : start : a.next*arenaUnit])
		}
	}
	return nil
}

// put takes a buffer back, and reports false for one that is not from the arena.
func (a *arena) put(buffer []byte) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	start := uintptr(unsafe.Pointer(unsafe.SliceData(buffer))) - uintptr(unsafe.Pointer(unsafe.SliceData(a.memory)))
	if start >= uintptr(len(a.memory)) {
		return false
	}
	clear(a.taken[start/arenaUnit:][:cap(buffer)/arenaUnit])
	return true
}
