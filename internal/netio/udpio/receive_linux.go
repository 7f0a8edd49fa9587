package udpio

import (
	"encoding/binary"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	receiveBatch = 64
	// bufferSize holds the largest train. The odd part keeps the buffers' first
	// lines from competing for the same cache sets.
	bufferSize = 64<<10 + 1088
)

type receiver struct {
	messages  [receiveBatch]message
	from      [receiveBatch]Addr
	vectors   [receiveBatch]unix.Iovec
	controls  [receiveBatch]segmentControl
	buffers   []byte
	datagrams []Datagram
}

// Serve passes what arrives to handle, a batch at a time, until the socket is
// closed. It sleeps while nothing arrives and never waits for a batch to fill.
func (c *Conn) Serve(handle func([]Datagram)) {
	r := &receiver{buffers: make([]byte, receiveBatch*bufferSize)}
	for i := range r.messages {
		r.vectors[i].Base = &r.buffers[i*bufferSize]
		r.vectors[i].SetLen(bufferSize)
		r.messages[i].point(&r.from[i], &r.vectors[i], &r.controls[i])
		r.messages[i].SetControllen(int(unsafe.Sizeof(r.controls[i])))
	}
	// A short batch has emptied the socket, so the next datagram wakes the poller and
	// no call need be spent on learning that. A full one returns to see a Close.
	receive := func(uintptr) (done bool) {
		n, errno := mmsg(unix.SYS_RECVMMSG, c.fd, r.messages[:])
		if errno != 0 {
			return errno != unix.EAGAIN
		}
		handle(r.split(n))
		return n == receiveBatch
	}
	for {
		if c.raw.Read(receive) != nil {
			return
		}
	}
}

// split cuts the first n messages into datagrams, and readies them for the next call.
func (r *receiver) split(n int) []Datagram {
	r.datagrams = r.datagrams[:0]
	for i := range n {
		m, control := &r.messages[i], &r.controls[i]
		train := r.buffers[i*bufferSize:][:m.length]
		size := len(train)
		if m.Controllen > 0 && control.Level == unix.SOL_UDP && control.Type == unix.UDP_GRO {
			size = max(1, int(binary.NativeEndian.Uint32(control.size[:])))
		}
		for ; len(train) > size; train = train[size:] {
			r.datagrams = append(r.datagrams, Datagram{&r.from[i], train[:size]})
		}
		r.datagrams = append(r.datagrams, Datagram{&r.from[i], train})
		m.SetControllen(int(unsafe.Sizeof(*control)))
	}
	return r.datagrams
}
