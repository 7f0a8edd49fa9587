package dgram

import (
	"encoding/binary"
	"net/netip"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	receiveBatch = 64
	// bufferSize holds the largest train. The odd part keeps the buffers' first
	// lines from competing for the same cache sets.
	bufferSize = 64<<10 + 1088
)

// A receiver holds one batch.
type receiver struct {
	messages  [receiveBatch]message
	slots     [receiveBatch]slot
	used      int
	buffers   []byte
	datagrams []Datagram
}

// A slot is what a message points to.
type slot struct {
	vector   unix.Iovec
	control  [64]byte // room for a train's size and the address asked
	from, to Addr
}

func newReceiver() *receiver {
	r := &receiver{buffers: make([]byte, receiveBatch*bufferSize), used: receiveBatch}
	for i := range r.messages {
		m, s := &r.messages[i], &r.slots[i]
		s.vector.Base = &r.buffers[i*bufferSize]
		s.vector.SetLen(bufferSize)
		m.Name, m.Iov, m.Control = (*byte)(unsafe.Pointer(&s.from)), &s.vector, &s.control[0]
		m.SetIovlen(1)
	}
	return r
}

// reset starts a batch.
func (r *receiver) reset() {
	for i := range r.used {
		r.messages[i].Namelen, r.slots[i].from = addrSize, Addr{}
		r.messages[i].SetControllen(len(r.slots[i].control))
	}
	r.used, r.datagrams = 0, r.datagrams[:0]
}

// receive adds to the batch from one socket, and cuts trains into their datagrams.
func (r *receiver) receive(c *Conn) (datagrams []Datagram, emptied bool) {
	n, errno := mmsg(unix.SYS_RECVMMSG, c.fd, r.messages[r.used:])
	if errno != 0 {
		return nil, errno == unix.EAGAIN
	}
	first := len(r.datagrams)
	for i := r.used; i < r.used+n; i++ {
		m, s := &r.messages[i], &r.slots[i]
		train := r.buffers[i*bufferSize:][:m.length]
		s.to = c.local
		for size := s.readControl(s.control[:m.Controllen]); len(train) > size; train = train[size:] {
			r.add(s, train[:size])
		}
		r.add(s, train)
	}
	r.used += n
	return r.datagrams[first:], r.used < receiveBatch
}

// add sets the fields in place. A literal would be copied from the stack, which stalls on the stores that built it.
func (r *receiver) add(s *slot, bytes []byte) {
	r.datagrams = append(r.datagrams, Datagram{})
	d := &r.datagrams[len(r.datagrams)-1]
	d.From, d.To, d.Bytes = &s.from, &s.to, bytes
}

// readControl notes the address that was asked, and returns the most that a datagram of the train holds.
func (s *slot) readControl(control []byte) (size int) {
	for size = bufferSize; len(control) >= unix.CmsgLen(0); {
		header, value := (*unix.Cmsghdr)(unsafe.Pointer(&control[0])), control[unix.CmsgLen(0):]
		switch {
		case header.Level == unix.SOL_UDP && header.Type == unix.UDP_GRO:
			size = max(1, int(binary.NativeEndian.Uint32(value)))
		case header.Level == unix.IPPROTO_IP && header.Type == unix.IP_PKTINFO:
			s.to.ip4 = (*unix.Inet4Pktinfo)(unsafe.Pointer(&value[0])).Spec_dst
		case header.Level == unix.IPPROTO_IPV6 && header.Type == unix.IPV6_PKTINFO:
			info := (*unix.Inet6Pktinfo)(unsafe.Pointer(&value[0]))
			if s.to.ip6 = info.Addr; netip.AddrFrom16(info.Addr).IsLinkLocalUnicast() {
				s.to.scope = info.Ifindex
			}
		}
		control = control[min(len(control), unix.CmsgSpace(int(header.Len)-unix.CmsgLen(0))):]
	}
	return size
}
