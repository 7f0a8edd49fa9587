package xdp

import (
	"time"

	"golang.org/x/sys/unix"
)

// sendBatch is how many frames a corked queue holds back.
const sendBatch = 64

// Cork lets what is sent until [Queue.Uncork] share a system call, whoever it is for.
func (q *Queue) Cork() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.corks++
}

// Uncork sends what was held back.
func (q *Queue) Uncork() {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.corks--; q.retry != nil {
		q.kick()
	}
}

// Send sends payloads of the given sizes, which lie back to back, and numbers them from id. It never waits:
// it stops at one that exceeds the header's MaxPayload, or when the queue is full, and returns the rest.
func (q *Queue) Send(h *Header, id uint16, bytes []byte, sizes []int) ([]byte, []int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.retry == nil {
		return bytes, sizes
	}
	q.reclaim()
	next := q.toSend.producer.Load()
	for ; len(sizes) > 0 && sizes[0] <= h.MaxPayload && len(q.free) > 0; next, id = next+1, id+1 {
		chunk := q.free[len(q.free)-1] // the last to be freed is the likeliest to be in the processor's cache
		q.free = q.free[:len(q.free)-1]
		*q.toSend.at(next) = unix.XDPDesc{Addr: chunk, Len: uint32(h.put(q.memory[chunk:][:chunkSize], bytes[:sizes[0]], id))}
		bytes, sizes = bytes[sizes[0]:], sizes[1:]
	}
	if q.toSend.producer.Store(next); q.corks == 0 || q.toSend.waiting() >= sendBatch {
		q.kick()
	}
	return bytes, sizes
}

func (q *Queue) reclaim() {
	end := q.sent.producer.Load()
	for i := q.sent.consumer.Load(); i != end; i++ {
		q.free = append(q.free, *q.sent.at(i))
	}
	q.sent.consumer.Store(end)
}

// kick has the kernel send what waits. Without zero-copy that happens only within the call,
// so what a busy device leaves is tried again later.
func (q *Queue) kick() {
	for waiting := q.toSend.waiting(); waiting > 0 && q.toSend.asleep(); {
		_, _, errno := unix.RawSyscall6(unix.SYS_SENDTO, uintptr(q.fd), 0, 0, unix.MSG_DONTWAIT, 0, 0)
		if q.ZeroCopy || errno == unix.ENETDOWN || errno == unix.ENXIO {
			return
		}
		if errno == unix.EBUSY {
			q.unsent.Add(1)
		}
		before := waiting
		if waiting = q.toSend.waiting(); waiting == before {
			q.retry.Reset(time.Millisecond)
			return
		}
	}
}

func (q *Queue) resume() {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.retry != nil {
		q.kick()
	}
}
