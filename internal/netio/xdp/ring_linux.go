package xdp

import (
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A ring is shared with the kernel. One side produces and the other consumes, and their counts only grow.
type ring[Entry uint64 | unix.XDPDesc] struct {
	producer, consumer, flags *atomic.Uint32
	entries                   []Entry
	memory                    []byte
}

// attach maps a ring whose size is a power of two.
func (r *ring[Entry]) attach(fd int, which int64, layout unix.XDPRingOffset, size int) (err error) {
	var entry Entry
	r.memory, err = unix.Mmap(fd, which, int(layout.Desc)+size*int(unsafe.Sizeof(entry)), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED|unix.MAP_POPULATE)
	if err != nil {
		return err
	}
	word := func(at uint64) *atomic.Uint32 { return (*atomic.Uint32)(unsafe.Pointer(&r.memory[at])) }
	r.producer, r.consumer, r.flags = word(layout.Producer), word(layout.Consumer), word(layout.Flags)
	r.entries = unsafe.Slice((*Entry)(unsafe.Pointer(&r.memory[layout.Desc])), size)
	return nil
}

func (r *ring[Entry]) at(count uint32) *Entry { return &r.entries[count&uint32(len(r.entries)-1)] }

// waiting returns how many entries are yet to be consumed.
func (r *ring[Entry]) waiting() uint32 { return r.producer.Load() - r.consumer.Load() }

// asleep reports whether the kernel looks at the ring only after a system call.
func (r *ring[Entry]) asleep() bool { return r.flags.Load()&unix.XDP_RING_NEED_WAKEUP != 0 }
