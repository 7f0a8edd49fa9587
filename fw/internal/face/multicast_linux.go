package face

import (
	"errors"
	"fmt"
	"hash/maphash"
	"net"
	"net/netip"

	"golang.org/x/sys/unix"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/udpio"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/faceuri"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// JoinMulticast makes a multi-access face to a UDP group on a device.
func (t *Table) JoinMulticast(deviceName string, group netip.AddrPort) error {
	device, err := net.InterfaceByName(deviceName)
	if err != nil {
		return fmt.Errorf("device %q: %w", deviceName, err)
	}
	if group.Addr().Is6() {
		group = netip.AddrPortFrom(group.Addr().WithZone(deviceName), group.Port())
	}
	// For a group's address, the net package binds the wildcard and lets others share the port.
	conns, err := udpio.Listen(group, 1, udpio.Options{
		NoOffload: true, Control: func(fd int) error { return join(fd, device, group.Addr()) },
	})
	if err != nil {
		return fmt.Errorf("join %s on %s: %w", group, deviceName, err)
	}
	c := t.newUDPChannel(conns)
	t.addChannel("", c.close)
	f := &face{
		uri: faceuri.Format("udp", group), localURI: "dev://" + deviceName, persistency: Permanent, maxMTU: ndn.MaxPacketSize,
	}
	f.Link, f.MTU = core.MultiAccess, t.current().UDPMTU
	if _, err := t.add(f, &udpSink{channel: c, face: f, peer: udpio.Peer{Addr: udpio.AddrOf(group)}}, Options{}); err != nil {
		return err
	}
	lane, seed := t.engine.NextLane(), maphash.MakeSeed()
	t.wg.Go(func() {
		conns[0].Serve(func(batch []udpio.Datagram) {
			worker, now := lane.Enter()
			defer lane.Leave()
			for _, d := range batch {
				if worker.Router().Face(f.ID) != nil {
					worker.ReceiveFrom(now, &f.Face, maphash.Comparable(seed, *d.From), d.Bytes)
				}
			}
		})
	})
	return nil
}

// join confines a socket to a device and a group, and keeps it from hearing itself.
func join(fd int, device *net.Interface, group netip.Addr) error {
	if err := unix.BindToDevice(fd, device.Name); err != nil {
		return err
	}
	if group.Is4() {
		membership := &unix.IPMreqn{Multiaddr: group.As4(), Ifindex: int32(device.Index)}
		return errors.Join(
			unix.SetsockoptIPMreqn(fd, unix.IPPROTO_IP, unix.IP_ADD_MEMBERSHIP, membership),
			unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_ALL, 0),
			unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_LOOP, 0))
	}
	membership := &unix.IPv6Mreq{Multiaddr: group.As16(), Interface: uint32(device.Index)}
	return errors.Join(
		unix.SetsockoptIPv6Mreq(fd, unix.IPPROTO_IPV6, unix.IPV6_JOIN_GROUP, membership),
		unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_MULTICAST_ALL, 0),
		unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_MULTICAST_LOOP, 0))
}
