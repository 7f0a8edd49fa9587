package xdp

import (
	"cmp"
	"errors"
	"net"
	"net/netip"
	"slices"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
)

// Why a peer is left to its socket.
var (
	ErrIndirect   = errors.New("the way to the peer needs the kernel")
	ErrUnresolved = errors.New("the next hop's Ethernet address is not known yet")
)

// A Path is the two ends of UDP or, if those are not valid, a station on a device.
type Path struct {
	Local, Peer netip.AddrPort
	Device      int
	Station     dgram.MAC
}

// Station returns a device's Ethernet address, which is zero if it has none.
func Station(d *net.Interface) (mac dgram.MAC) {
	copy(mac[:], d.HardwareAddr)
	return mac
}

// Routes is one look at how the kernel would send by some devices.
type Routes struct {
	netlink    *netlink.Handle
	devices    map[int]*net.Interface
	neighbours map[neighbour]*netlink.Neigh
}

type neighbour struct {
	device int
	ip     netip.Addr
}

// unshaped lists the queueing disciplines that a device has by default, or that only hold filters.
var unshaped = []string{"noqueue", "mq", "pfifo_fast", "fq_codel", "fq", "ingress", "clsact"}

// ReadRoutes looks at devices of the calling thread's namespace. It leaves out those whose traffic is shaped, which a [Queue] would evade.
func ReadRoutes(devices []*net.Interface) (*Routes, error) {
	handle, err := netlink.NewHandle(unix.NETLINK_ROUTE)
	if err != nil {
		return nil, err
	}
	r := &Routes{handle, map[int]*net.Interface{}, map[neighbour]*netlink.Neigh{}}
	for _, d := range devices {
		disciplines, err := handle.QdiscList(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: d.Index}})
		if err != nil || slices.ContainsFunc(disciplines, func(q netlink.Qdisc) bool { return !slices.Contains(unshaped, q.Type()) }) {
			continue
		}
		r.devices[d.Index] = d
		known, _ := handle.NeighList(d.Index, netlink.FAMILY_ALL) // one that is missed is not resolved yet
		for i, n := range known {
			ip, _ := netip.AddrFromSlice(n.IP)
			r.neighbours[neighbour{d.Index, ip.Unmap()}] = &known[i]
		}
	}
	return r, nil
}

// Close ends the look.
func (r *Routes) Close() { r.netlink.Close() }

// Find returns the index of the device that a path leaves by, and its header. The error is [ErrIndirect] or [ErrUnresolved].
func (r *Routes) Find(p Path) (device int, h Header, err error) {
	if p.Peer.IsValid() {
		return r.findUDP(p.Local, p.Peer)
	}
	d := r.devices[p.Device]
	if d == nil {
		return 0, h, ErrIndirect
	}
	return d.Index, ethernetHeader(Station(d), p.Station, typeNDN, d.MTU), nil
}

func (r *Routes) findUDP(local, peer netip.AddrPort) (device int, h Header, err error) {
	options := &netlink.RouteGetOptions{SrcAddr: local.Addr().AsSlice()}
	if zone := cmp.Or(peer.Addr().Zone(), local.Addr().Zone()); zone != "" {
		for _, d := range r.devices {
			if d.Name == zone {
				options.OifIndex = d.Index
			}
		}
		if options.OifIndex == 0 {
			return 0, h, ErrIndirect
		}
	}
	routes, err := r.netlink.RouteGetWithOptions(peer.Addr().AsSlice(), options)
	if err != nil || len(routes) != 1 {
		return 0, h, ErrIndirect
	}
	route, d := &routes[0], r.devices[routes[0].LinkIndex]
	if d == nil || route.Type != unix.RTN_UNICAST || route.Encap != nil || route.Via != nil {
		return 0, h, ErrIndirect
	}
	gateway, _ := netip.AddrFromSlice(route.Gw)
	next, ok := r.resolve(neighbour{d.Index, cmp.Or(gateway.Unmap(), peer.Addr().WithZone(""))})
	if !ok {
		return 0, h, ErrUnresolved
	}
	const defaultHops = 64
	mtu, hops := min(d.MTU, cmp.Or(route.MTU, d.MTU)), uint8(cmp.Or(route.Hoplimit, defaultHops))
	return d.Index, udpHeader(Station(d), next, local, peer, mtu, hops), nil
}

// resolve returns a neighbour's Ethernet address. The kernel sees none of the traffic, so it is told
// that a stale entry is in use: it then asks again, and finds out if the neighbour has moved or gone.
func (r *Routes) resolve(key neighbour) (mac dgram.MAC, ok bool) {
	n := r.neighbours[key]
	if n == nil || len(n.HardwareAddr) != len(mac) || n.State&(netlink.NUD_INCOMPLETE|netlink.NUD_FAILED) != 0 {
		return mac, false
	}
	if n.State == netlink.NUD_STALE {
		n.State = netlink.NUD_DELAY
		_ = r.netlink.NeighSet(&netlink.Neigh{LinkIndex: n.LinkIndex, Family: n.Family, IP: n.IP, Flags: netlink.NTF_USE})
	}
	return dgram.MAC(n.HardwareAddr), true
}
