package dgram

import (
	"encoding/binary"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The kernel's bounds on one train of datagrams.
const (
	maxTrainLength = 64
	maxTrainBytes  = 65507
)

const sendBatch = 64

// A Sender sends on any socket. One goroutine may use it at a time. The zero value is ready.
type Sender struct {
	messages [sendBatch]message
	vectors  [sendBatch][2]unix.Iovec // the bytes, and their padding
	controls [sendBatch]segmentControl
	lengths  [sendBatch]int // datagrams in each message
	zeros    [minPayload]byte
}

// segmentControl is a control message that holds the size of a train's datagrams.
type segmentControl struct {
	unix.Cmsghdr
	size [8]byte
}

// Send sends bytes to the socket's peer, cut into datagrams of the given sizes, none
// of them 0. It never waits, and returns how many the kernel did not take.
func (s *Sender) Send(c *Conn, bytes []byte, sizes []int) (dropped int) {
	return s.SendTo(c, c.peer, bytes, sizes)
}

// SendTo is [Sender.Send] for a socket that listens.
func (s *Sender) SendTo(c *Conn, to *Addr, bytes []byte, sizes []int) (dropped int) {
	for retried := false; len(sizes) > 0; {
		sent, errno := mmsg(unix.SYS_SENDMMSG, c.fd, s.pack(c, to, bytes, sizes))
		switch {
		case errno == 0:
			retried = false
		case errno == unix.ENOBUFS: // the device's queue is full, and may have room for the next
			sent, dropped = 1, dropped+s.lengths[0]
		case errno != unix.EAGAIN && !retried: // ICMP about an earlier datagram fails one call
			sent, retried = 0, true
		case s.lengths[0] > 1 && (errno == unix.EINVAL || errno == unix.EMSGSIZE):
			sent = 0
			c.refused.Store(int32(sizes[0])) // above the path's MTU
		case s.lengths[0] > 1 && errno == unix.EIO:
			sent = 0
			c.refused.Store(1) // the device cannot checksum
		case errno == unix.EMSGSIZE:
			sent, dropped = 1, dropped+1
		default:
			return dropped + len(sizes)
		}
		for i := range sent {
			bytes, sizes = bytes[s.vectors[i][0].Len:], sizes[s.lengths[i]:]
		}
	}
	return dropped
}

// pack fills messages from the front of the datagrams.
func (s *Sender) pack(c *Conn, to *Addr, bytes []byte, sizes []int) []message {
	refused, n := int(c.refused.Load()), 0
	for ; n < sendBatch && len(sizes) > 0; n++ {
		length, total := 1, sizes[0]
		if c.offload && (refused == 0 || sizes[0] < refused) {
			length, total = train(sizes)
		}
		m, vectors, control := &s.messages[n], &s.vectors[n], &s.controls[n]
		vectors[0].Base, s.lengths[n] = &bytes[0], length
		vectors[0].SetLen(total)
		m.Name, m.Namelen = (*byte)(unsafe.Pointer(to)), addrSize // the kernel ignores the length of no name
		m.Iov, m.Control = &vectors[0], (*byte)(unsafe.Pointer(control))
		m.SetIovlen(1)
		m.SetControllen(0)
		if length > 1 {
			control.Level, control.Type = unix.SOL_UDP, unix.UDP_SEGMENT
			control.SetLen(unix.CmsgLen(2))
			binary.NativeEndian.PutUint16(control.size[:], uint16(sizes[0]))
			m.SetControllen(unix.CmsgSpace(2))
		} else if total < c.minSize {
			vectors[1].Base = &s.zeros[0]
			vectors[1].SetLen(c.minSize - total)
			m.SetIovlen(2)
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
