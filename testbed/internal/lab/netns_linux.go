package lab

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/netip"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/site"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// hubNumber is the station number of this process. A router's is its node plus 2.
const hubNumber = 1

// Namespaces gives each router a network namespace, with a virtual cable to a
// bridge in one more. The namespaces have no names and no way out, and the
// kernel removes them when this process ends, in whatever way.
func Namespaces(graph *topology.Topology, program string) (*Lab, error) {
	l := &Lab{Name: "in network namespaces", Sites: make([]*site.Site, len(graph.Nodes))}
	err := l.wire(graph, program)
	if errors.Is(err, fs.ErrPermission) {
		err = fmt.Errorf(`%w; run as root, or under "unshare -Ur" where users may make namespaces`, err)
	}
	if err != nil {
		l.Close()
		return nil, fmt.Errorf("cannot make network namespaces: %w", err)
	}
	return l, nil
}

func (l *Lab) wire(graph *topology.Topology, program string) error {
	hub, err := l.newStation(hubNumber)
	if err != nil {
		return err
	}
	l.enter = hub.enter
	bridge := &netlink.Bridge{LinkAttrs: hub.attributes()}
	if err := hub.LinkAdd(bridge); err != nil {
		return err
	}
	if err := hub.raise(); err != nil {
		return err
	}
	neighbors := graph.Neighbors()
	for _, node := range graph.Routers() {
		router, err := l.newStation(node + 2)
		if err != nil {
			return err
		}
		if err := hub.plug(router); err != nil {
			return err
		}
		for _, hop := range neighbors[node] {
			if err := router.introduce(hop.Node + 2); err != nil {
				return err
			}
		}
		l.Sites[node] = site.Local(program, addressOf(router.number), router.enter)
		l.closers = append(l.closers, l.Sites[node].Close)
	}
	return nil
}

// A station is a namespace with one device on the bridge's network.
type station struct {
	*netlink.Handle
	namespace netns.NsHandle
	number    int
	device    netlink.Link
}

const deviceName = "lab0"

func addressOf(number int) netip.Addr {
	return netip.AddrFrom4([4]byte{10, 63, byte(number >> 8), byte(number)})
}

func macOf(number int) net.HardwareAddr {
	return net.HardwareAddr{2, 0, 0, 0, byte(number >> 8), byte(number)}
}

func (l *Lab) newStation(number int) (*station, error) {
	s := &station{number: number}
	unshare := func() (err error) {
		s.namespace, err = netns.New()
		return err
	}
	err := site.OnThread(unshare, func() (err error) {
		l.closers = append(l.closers, func() { s.namespace.Close() })
		if s.Handle, err = netlink.NewHandle(unix.NETLINK_ROUTE); err == nil {
			l.closers = append(l.closers, s.Close)
		}
		return err
	})
	return s, err
}

func (s *station) enter() error { return netns.Set(s.namespace) }

func (s *station) attributes() netlink.LinkAttrs {
	attributes := netlink.NewLinkAttrs()
	attributes.Name, attributes.HardwareAddr = deviceName, macOf(s.number)
	return attributes
}

// raise gives the station's device its address and switches it on.
func (s *station) raise() (err error) {
	if s.device, err = s.LinkByName(deviceName); err != nil {
		return err
	}
	network := &net.IPNet{IP: addressOf(s.number).AsSlice(), Mask: net.CIDRMask(16, 32)}
	return errors.Join(s.AddrAdd(s.device, &netlink.Addr{IPNet: network}), s.LinkSetUp(s.device))
}

// plug cables another station to this one's bridge.
func (s *station) plug(other *station) error {
	port := netlink.NewLinkAttrs()
	port.Name, port.MasterIndex = fmt.Sprint("port", other.number), s.device.Attrs().Index
	cable := netlink.NewVeth(port)
	cable.PeerName, cable.PeerHardwareAddr, cable.PeerNamespace = deviceName, macOf(other.number), netlink.NsFd(other.namespace)
	if err := s.LinkAdd(cable); err != nil {
		return err
	}
	if err := errors.Join(s.LinkSetUp(cable), other.raise()); err != nil {
		return err
	}
	return errors.Join(s.introduce(other.number), other.introduce(s.number))
}

// introduce spares a station ARP, whose table all namespaces share and a large topology overflows.
func (s *station) introduce(number int) error {
	return s.NeighSet(&netlink.Neigh{
		LinkIndex: s.device.Attrs().Index, State: netlink.NUD_PERMANENT, IP: addressOf(number).AsSlice(), HardwareAddr: macOf(number),
	})
}
