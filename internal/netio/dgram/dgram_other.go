//go:build !linux

package dgram

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"
)

var errNeedsLinux = fmt.Errorf("%w: multicast and Ethernet faces need Linux", errors.ErrUnsupported)

// An Addr is a socket address. It is comparable.
type Addr struct{ ap netip.AddrPort }

// AddrOf converts an address.
func AddrOf(ap netip.AddrPort) Addr { return Addr{ap} }

// AddrPort is the reverse of [AddrOf].
func (a *Addr) AddrPort() netip.AddrPort { return a.ap }

// Station has no Ethernet frame to tell of.
func (a *Addr) Station() (sender MAC, toGroup bool) { return MAC{}, false }

// A Conn is a UDP socket.
type Conn struct{ udp *net.UDPConn }

func network(addr netip.AddrPort) string {
	if addr.Addr().Is4() {
		return "udp4"
	}
	return "udp6"
}

func sharePort(_, _ string, raw syscall.RawConn) error {
	return raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_REUSEPORT, 1) })
}

func newConn(udp *net.UDPConn) *Conn {
	_, _ = udp.SetReadBuffer(socketBuffer/2), udp.SetWriteBuffer(socketBuffer/2)
	return &Conn{udp}
}

// Listen opens a UDP port that nobody else has. [Dial] may then share it.
func Listen(addr netip.AddrPort, _ Options) (*Conn, error) {
	udp, err := net.ListenUDP(network(addr), net.UDPAddrFromAddrPort(addr))
	if err != nil {
		return nil, err
	}
	if raw, err := udp.SyscallConn(); err == nil {
		_ = sharePort("", "", raw)
	}
	return newConn(udp), nil
}

// Dial opens a UDP socket to one peer. The local address may be left out, and its port is 0 or a listener's.
func Dial(local, peer netip.AddrPort, _ Options) (*Conn, error) {
	dialer := net.Dialer{LocalAddr: net.UDPAddrFromAddrPort(local), Control: sharePort}
	conn, err := dialer.Dial(network(peer), peer.String())
	if err != nil {
		return nil, err
	}
	return newConn(conn.(*net.UDPConn)), nil
}

// Join needs Linux.
func Join(*net.Interface, netip.AddrPort, Options) (*Conn, error) { return nil, errNeedsLinux }

// ListenEthernet needs Linux.
func ListenEthernet(*net.Interface, MAC) (*Conn, error) { return nil, errNeedsLinux }

// DialEthernet needs Linux.
func DialEthernet(*net.Interface, MAC, Options) (*Conn, error) { return nil, errNeedsLinux }

// LocalAddr returns the address that the socket is bound to.
func (c *Conn) LocalAddr() netip.AddrPort { return c.udp.LocalAddr().(*net.UDPAddr).AddrPort() }

// Queued returns 0, as the kernel's send queue cannot be measured here.
func (c *Conn) Queued() int { return 0 }

// PathChanged has nothing to forget.
func (c *Conn) PathChanged() {}

// Close closes the socket.
func (c *Conn) Close() { _ = c.udp.Close() }

// A Poller reads many sockets, each with a goroutine, for one handler.
type Poller[Owner any] struct {
	arrivals chan Arrival[Owner]
	closed   chan struct{}
	serving  sync.Mutex
}

// NewPoller returns a poller with no sockets.
func NewPoller[Owner any]() (*Poller[Owner], error) {
	return &Poller[Owner]{arrivals: make(chan Arrival[Owner]), closed: make(chan struct{})}, nil
}

// Add reads a socket until it is closed.
func (p *Poller[Owner]) Add(c *Conn, owner Owner) error {
	go func() {
		buffer, to := make([]byte, 16<<10), AddrOf(c.LocalAddr())
		for {
			arrival := Arrival[Owner]{Owner: owner}
			switch n, from, err := c.udp.ReadFromUDPAddrPort(buffer); {
			case err == nil:
				arrival.Datagrams = []Datagram{{&Addr{from}, &to, append([]byte(nil), buffer[:n]...)}}
			case errors.Is(err, net.ErrClosed):
				return
			case errors.Is(err, syscall.ECONNREFUSED):
				arrival.Err = ErrRefused
			}
			select {
			case p.arrivals <- arrival:
			case <-p.closed:
				return
			}
		}
	}()
	return nil
}

// Serve passes what arrives to handle, until the poller is closed.
func (p *Poller[Owner]) Serve(handle func([]Arrival[Owner])) {
	p.serving.Lock()
	defer p.serving.Unlock()
	for {
		select {
		case arrival := <-p.arrivals:
			handle([]Arrival[Owner]{arrival})
		case <-p.closed:
			return
		}
	}
}

// Close ends [Poller.Serve], and waits for its handler. The sockets stay open.
func (p *Poller[Owner]) Close() {
	close(p.closed)
	p.serving.Lock()
	defer p.serving.Unlock()
}

// A Sender sends on any socket.
type Sender struct{}

// Send sends bytes to the socket's peer, cut into datagrams of the given sizes, and returns how many failed.
func (s *Sender) Send(c *Conn, bytes []byte, sizes []int) (dropped int) {
	return s.SendTo(c, nil, bytes, sizes)
}

// SendTo is [Sender.Send] for a socket that listens.
func (s *Sender) SendTo(c *Conn, to *Addr, bytes []byte, sizes []int) (dropped int) {
	for _, size := range sizes {
		var err error
		if to == nil {
			_, err = c.udp.Write(bytes[:size])
		} else {
			_, err = c.udp.WriteToUDPAddrPort(bytes[:size], to.ap)
		}
		if bytes = bytes[size:]; err != nil {
			dropped++
		}
	}
	return dropped
}
