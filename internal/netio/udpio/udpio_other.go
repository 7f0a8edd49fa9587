//go:build !linux

package udpio

import (
	"errors"
	"net"
	"net/netip"
)

const canSharePort = false

func sharePort(int) error { return errors.ErrUnsupported }

func (c *Conn) tune(bool) {
	_ = c.udp.SetReadBuffer(socketBuffer / 2)
	_ = c.udp.SetWriteBuffer(socketBuffer / 2)
}

// Queued returns 0, as the kernel's send queue cannot be measured here.
func (c *Conn) Queued() int { return 0 }

// An Addr is a socket address. It is comparable.
type Addr struct{ ap netip.AddrPort }

// AddrOf converts an address.
func AddrOf(ap netip.AddrPort) Addr { return Addr{ap} }

// AddrPort is the reverse of [AddrOf].
func (a *Addr) AddrPort() netip.AddrPort { return a.ap }

// Serve passes each datagram that arrives to handle, until the socket is closed.
func (c *Conn) Serve(handle func([]Datagram)) {
	buffer, batch := make([]byte, 64<<10), []Datagram{{From: new(Addr)}}
	for {
		n, from, err := c.udp.ReadFromUDPAddrPort(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err == nil {
			batch[0].From.ap, batch[0].Bytes = from, buffer[:n]
			handle(batch)
		}
	}
}

// A Sender sends on a socket.
type Sender struct{ conn *Conn }

// NewSender returns a sender on the socket.
func (c *Conn) NewSender() *Sender { return &Sender{c} }

// Send sends bytes, cut into datagrams of the given sizes, and returns how many failed.
func (s *Sender) Send(to *Peer, bytes []byte, sizes []int) (dropped int) {
	for _, size := range sizes {
		if _, err := s.conn.udp.WriteToUDPAddrPort(bytes[:size], to.Addr.ap); err != nil {
			dropped++
		}
		bytes = bytes[size:]
	}
	return dropped
}
