package dgram

import (
	"errors"
	"net"
	"net/netip"

	"golang.org/x/sys/unix"
)

// Listen opens a UDP port that nobody else has. [Dial] may then share it.
func Listen(addr netip.AddrPort, opts Options) (*Conn, error) {
	return openUDP("listen", addr, opts, func(c *Conn, local *Addr) error {
		if addr.Addr().IsUnspecified() {
			_ = c.setIP(addr, unix.IP_PKTINFO, unix.IPV6_RECVPKTINFO, 1)
		}
		if err := local.call(unix.SYS_BIND, c.fd); err != nil {
			return err
		}
		return c.set(unix.SOL_SOCKET, unix.SO_REUSEPORT, 1) // after binding, so that a port in use is never joined
	})
}

// Dial opens a UDP socket to one peer, with queues and errors of its own. The local address may be
// left out, and its port is 0 or a listener's. Until Dial returns, that listener's datagrams may stray here.
func Dial(local, peer netip.AddrPort, opts Options) (*Conn, error) {
	return openUDP("dial", peer, opts, func(c *Conn, remote *Addr) error {
		_ = c.setIP(peer, unix.IP_RECVERR, unix.IPV6_RECVERR, 1)
		if opts.SmallFragments {
			_ = c.set(unix.IPPROTO_IPV6, unix.IPV6_MTU, 1280)
		}
		if local.Port() != 0 {
			_ = c.set(unix.SOL_SOCKET, unix.SO_REUSEPORT, 1)
		}
		if local.IsValid() {
			if err := new(AddrOf(local)).call(unix.SYS_BIND, c.fd); err != nil {
				return err
			}
		}
		return remote.call(unix.SYS_CONNECT, c.fd)
	})
}

// Join opens a socket that sends to a UDP group on a device, and hears only what others send to it there.
func Join(device *net.Interface, group netip.AddrPort, opts Options) (*Conn, error) {
	return openUDP("join", group, opts, func(c *Conn, addr *Addr) error {
		var err error
		if c.peer = addr; group.Addr().Is4() {
			membership := &unix.IPMreqn{Multiaddr: addr.ip4, Ifindex: int32(device.Index)}
			err = unix.SetsockoptIPMreqn(c.fd, unix.IPPROTO_IP, unix.IP_ADD_MEMBERSHIP, membership)
		} else {
			addr.scope = uint32(device.Index)
			err = unix.SetsockoptIPv6Mreq(c.fd, unix.IPPROTO_IPV6, unix.IPV6_JOIN_GROUP, &unix.IPv6Mreq{Multiaddr: addr.ip6, Interface: addr.scope})
		}
		return errors.Join(err,
			c.setIP(group, unix.IP_MULTICAST_LOOP, unix.IPV6_MULTICAST_LOOP, 0),
			c.set(unix.SOL_SOCKET, unix.SO_REUSEADDR, 1),
			unix.BindToDevice(c.fd, device.Name),
			addr.call(unix.SYS_BIND, c.fd))
	})
}

func openUDP(op string, addr netip.AddrPort, opts Options, setUp func(*Conn, *Addr) error) (*Conn, error) {
	raw := AddrOf(addr)
	c, err := open(raw.family, opts, func(c *Conn) error {
		if addr.Addr().Is4() {
			// A router may fragment, so nothing depends on its ICMP coming back.
			_ = c.set(unix.IPPROTO_IP, unix.IP_MTU_DISCOVER, unix.IP_PMTUDISC_DONT)
		} else {
			_ = c.set(unix.IPPROTO_IPV6, unix.IPV6_V6ONLY, 1)
		}
		_ = c.setIP(addr, unix.IP_MULTICAST_ALL, unix.IPV6_MULTICAST_ALL, 0) // no group that another socket joined
		if !opts.NoOffload {
			c.offload = c.set(unix.SOL_UDP, unix.UDP_SEGMENT, 0) == nil
			_ = c.set(unix.SOL_UDP, unix.UDP_GRO, 1)
		}
		return setUp(c, &raw)
	})
	if err != nil {
		return nil, &net.OpError{Op: op, Net: "udp", Addr: net.UDPAddrFromAddrPort(addr), Err: err}
	}
	return c, nil
}

// setIP sets the one of two options that suits an address's family.
func (c *Conn) setIP(addr netip.AddrPort, option4, option6, value int) error {
	if addr.Addr().Is4() {
		return c.set(unix.IPPROTO_IP, option4, value)
	}
	return c.set(unix.IPPROTO_IPV6, option6, value)
}
