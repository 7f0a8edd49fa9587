package face

import (
	"errors"
	"net"
	"net/netip"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/device"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/xdp"
)

// express holds the devices whose traffic goes by AF_XDP. Their faces are the ordinary ones, with their sockets: this only
// takes frames in and out more cheaply where it can. It changes with the table locked and the workers at rest.
type express struct {
	devices []*xdpDevice
	// epoch counts the changes to devices and routes, each of which voids every [way].
	epoch int
	// lookups has the sockets that need a way. It is nil until a device is open.
	lookups chan *bypass
}

// An xdpDevice is the inlet of all of a device's queues.
type xdpDevice struct {
	*device.Device
	table *Table
	// port is nil if it could not be opened.
	port    *xdp.Port
	deleted bool
	// ethernet is nil unless the device has Ethernet faces.
	ethernet *ethernetChannel
}

// followXDP leaves the program on a device that is down, since many drivers drop the link for a moment when it comes or goes.
// For the same reason a failure is tried again only with another MTU, on a new device, or at a reload.
func (t *Table) followXDP() {
	if len(t.links.XDP)+len(t.xdp.devices) == 0 {
		return
	}
	var next []*xdpDevice
	for _, x := range t.xdp.devices {
		d := t.xdpChoice(x.Name)
		if d != nil && d.Index == x.Index && !x.deleted && (x.port != nil || d.MTU == x.MTU) {
			x.Device, next = d, append(next, x)
		} else if x.port != nil {
			x.port.Close()
		}
	}
	for _, d := range t.devices {
		known := slices.ContainsFunc(next, func(x *xdpDevice) bool { return x.Index == d.Index })
		if !known && d.Flags&net.FlagUp != 0 && t.xdpChoice(d.Name) != nil {
			next = append(next, t.openXDP(d))
		}
	}
	t.engine.Control(func(*core.Router, core.Time) {
		t.xdp.devices = next
		t.xdp.epoch++
		for _, x := range next {
			if x.ethernet = t.ethernetChannel(x.Name); x.port != nil && t.xdp.lookups == nil {
				t.xdp.lookups = make(chan *bypass, maxLookups)
				t.wg.Go(t.findWays)
			}
		}
	})
	t.claimXDP()
}

// xdpChoice returns the device of a name if it is to have the program. None is once the table closes.
func (t *Table) xdpChoice(name string) *device.Device {
	d, named := t.chosen(t.links.XDP, name, 0)
	if d == nil || t.ctx.Err() != nil || !named && !d.Ethernet {
		return nil
	}
	return d
}

func (t *Table) openXDP(d *device.Device) *xdpDevice {
	x := &xdpDevice{Device: d, table: t}
	err := t.namespace.Do(func() (err error) {
		if !d.Ethernet {
			return errors.New("it is not an Ethernet device")
		}
		x.port, err = xdp.Open(&d.Interface)
		return err
	})
	if err != nil {
		t.log.Warn().Str("device", d.Name).Err(err).Msg("cannot use AF_XDP; using sockets")
		return x
	}
	t.log.Info().Str("device", d.Name).Int("queues", len(x.port.Queues)).Bool("zero_copy", x.port.Queues[0].ZeroCopy).Msg("using AF_XDP")
	lanes := t.engine.Lanes()
	for i, q := range x.port.Queues {
		v, out := &visit{table: t, lane: lanes[i%len(lanes)]}, x.port.Sender(i%len(lanes))
		t.wg.Go(func() {
			q.Serve(func(batch *xdp.Batch) {
				out.Cork()
				x.receive(v, batch)
				out.Uncork()
			})
		})
	}
	return x
}

// detachXDP notes that a device was deleted.
func (t *Table) detachXDP(index int) {
	for _, x := range t.xdp.devices {
		x.deleted = x.deleted || x.Index == index
	}
}

// retryXDP has the next pass try the devices that failed.
func (t *Table) retryXDP() {
	for _, x := range t.xdp.devices {
		x.deleted = x.deleted || x.port == nil
	}
}

// claimXDP takes from the kernel what is addressed to a listener or a face, and nothing else.
func (t *Table) claimXDP() {
	for _, x := range t.xdp.devices {
		if x.port == nil {
			continue
		}
		if err := x.port.Claim(x.claims()); err != nil {
			t.log.Debug().Str("device", x.Name).Err(err).Msg("some addresses are left to sockets")
		}
	}
}

func (x *xdpDevice) claims() map[xdp.Claim]bool {
	claims, own, ports := map[xdp.Claim]bool{}, xdp.Station(&x.Interface), slices.Clone(x.table.udpPorts)
	for _, u := range x.table.udpPaths {
		if u.bound.Port() == 0 {
			ports = append(ports, u.conn.LocalAddr())
		}
	}
	for _, port := range ports {
		for _, subnet := range x.Addresses {
			ip, bound := subnet.Addr(), port.Addr()
			if bound.WithZone("") == ip && x.Has(bound) || bound.IsUnspecified() && bound.Is4() == ip.Is4() {
				claims[xdp.UDPClaim(own, netip.AddrPortFrom(ip, port.Port()))] = true
			}
		}
	}
	// A driver may strip a VLAN's tag before the program sees the frame, which has no IP address to tell whose it is.
	if c := x.ethernet; c != nil && !x.Shared {
		if claims[xdp.EthernetClaim(own)] = true; c.group != (dgram.MAC{}) {
			claims[xdp.EthernetClaim(c.group)] = true
		}
	}
	return claims
}

func (x *xdpDevice) receive(v *visit, batch *xdp.Batch) {
	v.worker, v.now = v.lane.Enter()
	v.worker.Dropped(core.DropMalformed, batch.Malformed)
	v.worker.Dropped(core.DropWorkerQueue, batch.Overflow)
	v.worker.Dropped(core.DropSendQueue, batch.Unsent)
	var path udpPath
	var u *udpFace
	for i, d := range batch.Datagrams {
		if d.To == nil {
			if x.ethernet != nil {
				x.ethernet.receive(v, batch.Datagrams[i:i+1])
			}
			continue
		}
		if u == nil || *d.From != path.peer || *d.To != path.local {
			path = udpPath{*d.To, *d.From}
			u = x.table.udpPaths[path]
		}
		if u != nil {
			v.deliver(&u.face, 0, d.Bytes)
		} else {
			v.welcome(d.Bytes, func() (*face, error) { return x.accept(path) })
		}
	}
	v.lane.Leave()
}

// accept refuses what the kernel would have kept from a listener: a source that is this host's own, and a port that is a face's.
func (x *xdpDevice) accept(path udpPath) (*face, error) {
	t, source, port := x.table, path.peer.AddrPort().Addr(), path.local.AddrPort().Port()
	if source.IsGlobalUnicast() && t.devices.Owner(source) != nil ||
		!slices.ContainsFunc(t.udpPorts, func(l netip.AddrPort) bool { return l.Port() == port }) {
		return nil, errLimit
	}
	return t.acceptUDP(path)
}
