package face

import (
	"errors"
	"net/netip"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/device"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/faceuri"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// anyIPv6Path is the largest UDP payload that crosses every IPv6 path whole.
const anyIPv6Path = 1280 - 40 - 8

// A udpPath is the two ends of a UDP face.
type udpPath struct{ local, peer dgram.Addr }

// A udpFace leads to one peer, over a connected socket that shares a listener's port if it can.
type udpFace struct {
	face
	table *Table
	peer  netip.AddrPort
	// asked is where the peer first sent to, if it opened the face.
	asked netip.AddrPort
	// bound is the address that the socket was to have, and path what it has.
	bound netip.AddrPort
	path  udpPath
	conn  *dgram.Conn
}

// ListenUDP opens HOST:PORT for the faces to share, and gives a face to each peer that sends there.
func (t *Table) ListenUDP(hostPort string) error {
	return t.listenAll(hostPort, func(addr netip.AddrPort) error {
		t.mu.Lock()
		defer t.mu.Unlock()
		conn, err := t.open(&udpInlet{table: t}, func() (*dgram.Conn, error) { return dgram.Listen(addr, t.socketOptions()) })
		if err == nil {
			addr = netip.AddrPortFrom(addr.Addr(), conn.LocalAddr().Port())
			t.udpPorts, t.closers = append(t.udpPorts, addr), append(t.closers, conn.Close)
			t.list(faceuri.Format(faceuri.UDP, addr))
			t.claimXDP()
		}
		return err
	})
}

// A udpInlet reads a face's socket or, with no face, a listener's.
type udpInlet struct {
	table *Table
	face  *udpFace
	peer  dgram.Addr
}

func (in *udpInlet) receive(v *visit, batch []dgram.Datagram) {
	for i := range batch {
		if d := &batch[i]; in.face != nil && *d.From == in.peer {
			v.deliver(&in.face.face, 0, d.Bytes)
		} else {
			v.welcome(d.Bytes, func() (*face, error) { return in.table.acceptUDP(udpPath{*d.To, *d.From}) })
		}
	}
}

func (in *udpInlet) fail(err error) {
	switch f := in.face; {
	case f == nil:
	// Probing for all the clients that have left would fill their link with ARP.
	case errors.Is(err, dgram.ErrRefused) && f.persistency != Permanent, in.table.transient(&f.face):
		in.table.removeLocked(&f.face)
	default:
		in.table.suspect(&f.face, err)
	}
}

func (t *Table) newUDPFace(peer netip.AddrPort, persistency Persistency) *udpFace {
	u := &udpFace{table: t, peer: peer}
	f := &u.face
	f.uri, f.peer, f.persistency = faceuri.Format(faceuri.UDP, peer), peer.Addr(), persistency
	f.localURI = faceuri.Format(faceuri.UDP, unspecified(peer))
	f.allowed, f.maxMTU, f.askedMTU = []Persistency{Persistent, Permanent}, ndn.MaxPacketSize, t.udpMTU(peer, persistency)
	f.adapt, f.release = u.follow, u.disconnect
	return u
}

// udpMTU keeps frames to a distant IPv6 peer small, since routers do not fragment IPv6 and their ICMP may be
// filtered. That takes a peer that reassembles, as a forwarder does, and settings that give no MTU of their own.
func (t *Table) udpMTU(peer netip.AddrPort, persistency Persistency) int {
	forwarder := persistency != OnDemand || peer.Port() == faceuri.DefaultPort
	if t.distantIPv6(peer.Addr()) && forwarder && t.settings.UDPMTU == ndn.MaxPacketSize {
		return anyIPv6Path
	}
	return t.settings.UDPMTU
}

func (t *Table) distantIPv6(ip netip.Addr) bool {
	return ip.Is6() && ip.IsGlobalUnicast() && !slices.ContainsFunc(t.devices, func(d *device.Device) bool { return d.Subnet(ip).IsValid() })
}

// acceptUDP returns the face of a path, and makes it if there is none.
func (t *Table) acceptUDP(path udpPath) (*face, error) {
	if known := t.udpPaths[path]; known != nil {
		return &known.face, nil
	}
	if t.settings.StaticUDP || !t.makeRoom() {
		return nil, errLimit
	}
	var u *udpFace
	err := t.namespace.Do(func() error {
		u = t.newUDPFace(path.peer.AddrPort(), OnDemand)
		u.asked = path.local.AddrPort()
		return u.connect(u.asked)
	})
	if err == nil {
		_, err = t.addLocked(&u.face, &datagramSink{face: &u.face}, Options{})
	}
	if err != nil {
		return nil, err
	}
	return &u.face, nil
}

func (t *Table) createUDP(peer netip.AddrPort, o Options) (Info, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	u := t.newUDPFace(peer, Persistent)
	if info, err := t.findLocked(u.uri); err != nil {
		return info, err
	}
	if slices.ContainsFunc(t.udpPorts, func(port netip.AddrPort) bool {
		return port == peer || port == netip.AddrPortFrom(unspecified(peer).Addr(), peer.Port()) && t.devices.Owner(peer.Addr()) != nil
	}) {
		return Info{}, unsupported("that is this forwarder's own address")
	}
	u.follow()
	return t.addLocked(&u.face, &datagramSink{face: &u.face}, o)
}

// follow keeps the socket on an address that reaches the peer. The face is down while there is none.
func (u *udpFace) follow() {
	t := u.table
	_ = t.namespace.Do(func() error {
		local, err := u.chooseLocal()
		if err != nil && t.transient(&u.face) {
			t.removeLocked(&u.face)
			return nil
		}
		switch {
		case err != nil:
			u.disconnect()
		case u.conn == nil || local != u.bound || dgram.AddrOf(u.peer) != u.path.peer: // a zone's device may be a new one
			if err = u.connect(local); err != nil {
				t.log.Warn().Err(err).Str("uri", u.uri).Msg("cannot open the face's socket")
			}
		default:
			u.conn.PathChanged()
		}
		if err != nil {
			t.setTrouble(&u.face, noLink, true)
		} else {
			t.followPath(&u.face, local.Addr(), u.peer)
		}
		return nil
	})
}

// chooseLocal prefers a listener's port, so that the peer sees one face in both directions.
func (u *udpFace) chooseLocal() (netip.AddrPort, error) {
	t := u.table
	if u.asked.IsValid() {
		if t.devices.Owner(u.asked.Addr()) != nil {
			return u.asked, nil
		}
		// A route can make an address ours too. The peer of an on-demand face knows no other.
		if _, err := dgram.Source(u.asked.Addr(), u.peer); err == nil || u.persistency == OnDemand {
			return u.asked, err
		}
		u.asked = netip.AddrPort{}
	}
	source, err := dgram.Source(netip.Addr{}, u.peer)
	if err != nil {
		return netip.AddrPort{}, err
	}
	return portFor(source, t.udpPorts, t.devices), nil
}

// portFor returns the listener on the source address, or else one in its subnet, or else any port of that address.
func portFor(source netip.Addr, listeners []netip.AddrPort, devices device.Devices) netip.AddrPort {
	for _, l := range listeners {
		if ip := l.Addr(); ip == source || ip.IsUnspecified() && ip.Is4() == source.Is4() {
			return netip.AddrPortFrom(source, l.Port())
		}
	}
	for _, l := range listeners {
		if d := devices.Owner(l.Addr()); d != nil && d.Has(source) && d.Subnet(l.Addr()).Contains(source.WithZone("")) {
			return l
		}
	}
	return netip.AddrPortFrom(source, 0)
}

// connect replaces the socket. It must run in the table's namespace.
func (u *udpFace) connect(local netip.AddrPort) error {
	t := u.table
	in, opts := &udpInlet{t, u, dgram.AddrOf(u.peer)}, t.socketOptions()
	opts.SmallFragments = t.distantIPv6(u.peer.Addr())
	conn, err := t.open(in, func() (*dgram.Conn, error) { return dgram.Dial(local, u.peer, opts) })
	if u.disconnect(); err != nil {
		return err
	}
	u.conn, u.bound, u.path = conn, local, udpPath{dgram.AddrOf(conn.LocalAddr()), in.peer}
	u.localURI = faceuri.Format(faceuri.UDP, conn.LocalAddr())
	if early := t.udpPaths[u.path]; early != nil && early.persistency == OnDemand {
		t.removeLocked(&early.face) // the peer found the new address before we did
	}
	u.setListed(true)
	t.plug(&u.face, t.bypassUDP(&kernelSocket{table: t, conn: conn}, conn.LocalAddr(), u.peer))
	t.setTrouble(&u.face, noPeer, false)
	return nil
}

// setListed enters the face under its path, or takes it out.
func (u *udpFace) setListed(listed bool) {
	t := u.table
	t.engine.Control(func(*core.Router, core.Time) {
		if listed {
			t.udpPaths[u.path] = u
		} else {
			delete(t.udpPaths, u.path)
		}
	})
	if u.bound.Port() == 0 { // the port is the face's own
		t.claimXDP()
	}
}

func (u *udpFace) disconnect() {
	if u.table.udpPaths[u.path] == u {
		u.setListed(false)
	}
	u.conn = nil
	u.table.plug(&u.face, nil)
}
