// Package udpio moves UDP datagrams in batches. On Linux that is one system call
// per batch, with runs of equal datagrams handed to the kernel as one (GSO and
// GRO). Elsewhere it is a call per datagram.
package udpio

import (
	"context"
	"net"
	"net/netip"
	"sync/atomic"
	"syscall"
)

// socketBuffer is asked for in both directions; the kernel may grant less.
const socketBuffer = 8 << 20

// A Datagram is valid until the handler that was given it returns.
type Datagram struct {
	From  *Addr
	Bytes []byte
}

// A Peer is a destination, with what was learned about the path to it.
// Senders may share one.
type Peer struct {
	Addr Addr
	// refused is the smallest size at which segmentation offload failed, or 0.
	refused atomic.Int32
}

// A Conn is a UDP socket.
type Conn struct {
	udp     *net.UDPConn
	raw     syscall.RawConn
	fd      int
	offload bool
}

// Options adjust a socket.
type Options struct {
	// NoOffload turns GSO and GRO off.
	NoOffload bool
	// Control, if not nil, may set options on the socket before it is bound.
	Control func(fd int) error
}

// Listen opens count sockets on one address, among which the kernel spreads the
// senders. It opens just one where the system cannot do that.
func Listen(addr netip.AddrPort, count int, opts Options) ([]*Conn, error) {
	// The first bind is exclusive, so that a port in use is never joined.
	conn, err := listen(addr, opts)
	if err != nil {
		return nil, err
	}
	if count == 1 || !canSharePort {
		return []*Conn{conn}, nil
	}
	addr, opts.Control = conn.LocalAddr(), sharePort
	conn.Close()
	conns := make([]*Conn, count)
	for i := range conns {
		if conns[i], err = listen(addr, opts); err != nil {
			for _, opened := range conns[:i] {
				opened.Close()
			}
			return nil, err
		}
	}
	return conns, nil
}

func listen(addr netip.AddrPort, opts Options) (*Conn, error) {
	network := "udp6"
	if addr.Addr().Is4() {
		network = "udp4"
	}
	c := new(Conn)
	config := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) (err error) {
		_ = raw.Control(func(fd uintptr) { // fails only on a closed socket
			if c.fd = int(fd); opts.Control != nil {
				err = opts.Control(c.fd)
			}
		})
		return err
	}}
	packet, err := config.ListenPacket(context.Background(), network, addr.String())
	if err != nil {
		return nil, err
	}
	c.udp = packet.(*net.UDPConn)
	c.raw, _ = c.udp.SyscallConn()
	c.tune(!opts.NoOffload)
	return c, nil
}

// LocalAddr returns the address that the socket is bound to.
func (c *Conn) LocalAddr() netip.AddrPort { return c.udp.LocalAddr().(*net.UDPAddr).AddrPort() }

// Close ends [Conn.Serve]. No [Sender] of the socket may be used from then on.
func (c *Conn) Close() { _ = c.udp.Close() }
