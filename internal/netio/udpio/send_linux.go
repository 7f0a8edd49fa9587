package udpio

import (
	"encoding/binary"

	"golang.org/x/sys/unix"
)

// The kernel's bounds on one train of datagrams.
const (
	maxTrainLength = 64
	maxTrainBytes  = 65507
)

const sendBatch = 64

// A Sender sends on a socket. One goroutine may use it at a time.
type Sender struct {
	conn     *Conn
	messages [sendBatch]message
	vectors  [sendBatch]unix.Iovec
	controls [sendBatch]segmentControl
	lengths  [sendBatch]int // datagrams in each message
}

// NewSender returns a sender on the socket.
func (c *Conn) NewSender() *Sender { return &Sender{conn: c} }

// Send sends bytes, cut into datagrams of the given sizes, none of them 0.
// It never waits, and returns how many the kernel did not take.
func (s *Sender) Send(to *Peer, bytes []byte, sizes []int) (dropped int) {
	for len(sizes) > 0 {
		sent, errno := mmsg(unix.SYS_SENDMMSG, s.conn.fd, s.pack(to, bytes, sizes))
		switch {
		case errno == 0:
		case errno == unix.EINTR:
			continue
		case s.lengths[0] > 1 && (errno == unix.EINVAL || errno == unix.EMSGSIZE):
			to.refused.Store(int32(sizes[0])) // above the path's MTU
			continue
		case s.lengths[0] > 1 && errno == unix.EIO:
			to.refused.Store(1) // the device cannot checksum
			continue
		default:
			return len(sizes)
		}
		for i := range sent {
			bytes, sizes = bytes[s.vectors[i].Len:], sizes[s.lengths[i]:]
		}
	}
	return 0
}

// pack fills messages from the front of the datagrams.
func (s *Sender) pack(to *Peer, bytes []byte, sizes []int) []message {
	refused, n := int(to.refused.Load()), 0
	for ; n < sendBatch && len(sizes) > 0; n++ {
		length, total := 1, sizes[0]
		if s.conn.offload && (refused == 0 || sizes[0] < refused) {
			length, total = train(sizes)
		}
		m, control := &s.messages[n], &s.controls[n]
		s.vectors[n].Base, s.lengths[n] = &bytes[0], length
		s.vectors[n].SetLen(total)
		m.point(&to.Addr, &s.vectors[n], control)
		m.SetControllen(0)
		if length > 1 {
			control.Level, control.Type = unix.SOL_UDP, unix.UDP_SEGMENT
			control.SetLen(unix.CmsgLen(2))
			binary.NativeEndian.PutUint16(control.size[:], uint16(sizes[0]))
			m.SetControllen(unix.CmsgSpace(2))
		}
		bytes, sizes = bytes[total:], sizes[length:]
	}
	return s.messages[:n]
}

// train measures the leading datagrams that can go as one: all of a size, but for a shorter last.
func train(sizes []int) (length, total int) {
	for _, size := range sizes {
		if size > sizes[0] || length == maxTrainLength || total+size > maxTrainBytes {
			break
		}
		if length, total = length+1, total+size; size < sizes[0] {
			break
		}
	}
	return length, total
}
