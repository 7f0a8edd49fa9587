package face

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net"
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/device"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// An ethernetChannel is one device, with its multicast face and its unicast faces.
// One socket receives for all of them, and each sends on its own.
type ethernetChannel struct {
	attachment
	table *Table
	// device is nil while the channel has no sockets.
	device   *net.Interface
	listener socket
	mtu      int
	// group is zero if there is to be no multicast face.
	group dgram.MAC
	// peers, the group among them, and the device's own address change while the workers rest and are read inside a lane.
	peers map[dgram.MAC]*face
	own   dgram.MAC
}

func (t *Table) ethernetDevice(name string) (d *device.Device, named bool) {
	if d, named = t.chosen(t.links.Ethernet, name, 0); d != nil && !named && !d.Ethernet {
		return nil, false
	}
	return d, named
}

// addEthernet notes the channel that a device lacks, for followEthernet to open.
func (t *Table) addEthernet(name string) {
	d, named := t.ethernetDevice(name)
	if t.ethernetChannel(name) == nil && (named || d != nil && d.Flags&net.FlagUp != 0) {
		t.ethernet = append(t.ethernet, &ethernetChannel{
			attachment: attachment{name: name, named: named}, table: t, mtu: 1500, peers: map[dgram.MAC]*face{},
		})
		t.list("dev://" + name)
	}
}

func (t *Table) ethernetChannel(name string) *ethernetChannel {
	if i := slices.IndexFunc(t.ethernet, func(c *ethernetChannel) bool { return c.name == name }); i >= 0 {
		return t.ethernet[i]
	}
	return nil
}

func (t *Table) followEthernet() (failures error) {
	t.ethernet = slices.DeleteFunc(t.ethernet, func(c *ethernetChannel) bool {
		d, _ := t.ethernetDevice(c.name)
		failures = errors.Join(failures, c.follow(d))
		gone := d == nil && !c.named && len(c.peers) == 0
		if gone {
			t.channels = slices.DeleteFunc(t.channels, func(uri string) bool { return uri == "dev://"+c.name })
		}
		return gone
	})
	return failures
}

// follow brings the channel in step with its device, which is nil if it is gone.
func (c *ethernetChannel) follow(d *device.Device) error {
	t, joins := c.table, c.group == dgram.MAC{} && c.suitsGroup(d)
	if joins {
		c.group, c.index = t.links.EthernetGroup, stale
	}
	if d != nil {
		c.mtu = min(d.MTU, ndn.MaxPacketSize)
		t.engine.Control(func(*core.Router, core.Time) { copy(c.own[:], d.HardwareAddr) })
	}
	err := t.attach(&c.attachment, d, c.open)
	if joins && !c.warned {
		_, err = c.add(c.group, Permanent, Options{})
	} else if joins {
		c.group = dgram.MAC{}
	}
	for peer, f := range maps.Clone(c.peers) {
		if d == nil && (f.persistency == OnDemand || peer == c.group && !c.named) && !t.routed(f) {
			if t.removeLocked(f); peer == c.group {
				c.group = dgram.MAC{}
			}
		} else if f.maxMTU != c.mtu {
			t.engine.Control(func(*core.Router, core.Time) { f.maxMTU, f.MTU = c.mtu, min(f.askedMTU, c.mtu) })
		}
	}
	return err
}

func (c *ethernetChannel) suitsGroup(d *device.Device) bool {
	patterns := c.table.links.EthernetMulticast
	if d == nil {
		return c.named && patterns.Match(&device.Device{Interface: net.Interface{Name: c.name}})
	}
	return patterns.Match(d) && (c.named || d.Flags&net.FlagMulticast != 0)
}

// open moves all sockets to a device, or closes them if that is nil.
func (c *ethernetChannel) open(d *net.Interface) (err error) {
	if c.close(); d != nil {
		conn, err := c.table.open(c, func() (*dgram.Conn, error) { return dgram.ListenEthernet(d, c.group) })
		if errors.Is(err, fs.ErrPermission) {
			return fmt.Errorf("faces over Ethernet need CAP_NET_RAW: %w", err)
		} else if err != nil {
			return err
		}
		c.device, c.listener = d, &kernelSocket{table: c.table, conn: conn, slow: true}
	}
	for peer, f := range c.peers {
		err = errors.Join(err, c.connect(f, peer))
	}
	return err
}

func (c *ethernetChannel) close() {
	if c.listener != nil {
		c.listener.close()
	}
	c.device, c.listener = nil, nil
}

// connect gives a face a socket on the channel's device, if it has one.
func (c *ethernetChannel) connect(f *face, peer dgram.MAC) (err error) {
	t := c.table
	if t.plug(f, nil); c.device != nil {
		var conn *dgram.Conn
		if conn, err = t.open(nil, func() (*dgram.Conn, error) { return dgram.DialEthernet(c.device, peer, t.socketOptions()) }); err == nil {
			t.plug(f, t.bypassEthernet(&kernelSocket{table: t, conn: conn, slow: true}, c.device.Index, peer))
		}
	}
	t.setTrouble(f, noLink, f.socket == nil)
	return err
}

func (c *ethernetChannel) add(peer dgram.MAC, persistency Persistency, o Options) (*face, error) {
	t := c.table
	f := &face{
		uri: "ether://[" + net.HardwareAddr(peer[:]).String() + "]", localURI: "dev://" + c.name,
		persistency: persistency, maxMTU: c.mtu, askedMTU: ndn.MaxPacketSize,
	}
	if peer == c.group {
		f.Link = sharedLink(t.links.EthernetAdHoc)
	} else {
		f.allowed = []Persistency{Persistent, Permanent}
	}
	if err := c.connect(f, peer); err != nil {
		return nil, err
	}
	if _, err := t.addLocked(f, &datagramSink{face: f}, o); err != nil {
		return nil, err
	}
	t.engine.Control(func(*core.Router, core.Time) { c.peers[peer] = f })
	f.release = func() { t.engine.Control(func(*core.Router, core.Time) { delete(c.peers, peer) }) }
	return f, nil
}

func (c *ethernetChannel) receive(v *visit, batch []dgram.Datagram) {
	for _, d := range batch {
		wire := d.Bytes
		if _, _, padding, err := tlv.Next(wire); err == nil {
			wire = wire[:len(wire)-len(padding)]
		}
		sender, toGroup := d.From.Station()
		peer := sender
		if toGroup {
			peer = c.table.links.EthernetGroup
		}
		switch f := c.peers[peer]; {
		case sender[0]&1 != 0 || sender == dgram.MAC{}:
			v.worker.Dropped(core.DropMalformed, 1) // no station has such an address
		case sender == c.own: // an access point or a bridge has sent our frame back
		case f != nil:
			v.deliver(f, uint64(binary.BigEndian.Uint32(sender[:]))<<16|uint64(binary.BigEndian.Uint16(sender[4:])), wire)
		case !toGroup:
			v.welcome(wire, func() (*face, error) { return c.accept(sender) })
		}
	}
}

func (c *ethernetChannel) fail(error) {}

func (c *ethernetChannel) accept(peer dgram.MAC) (*face, error) {
	if known := c.peers[peer]; known != nil {
		return known, nil
	}
	if c.device == nil || c.table.settings.StaticEthernet || !c.table.makeRoom() {
		return nil, errLimit
	}
	return c.add(peer, OnDemand, Options{})
}

func (t *Table) createEthernet(peer dgram.MAC, req Request) (Info, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	name := strings.TrimPrefix(req.LocalURI, "dev://")
	if t.ethernetChannel(name) == nil {
		t.refresh() // the device may be newer than our last look
	}
	c := t.ethernetChannel(name)
	switch {
	case c == nil:
		return Info{}, unsupported("an Ethernet face needs the local URI dev://NAME of a device in listen.ethernet")
	case c.peers[peer] != nil:
		return c.peers[peer].info(), ErrExists
	case peer[0]&1 != 0 || peer == dgram.MAC{}:
		return Info{}, unsupported("the peer must have a unicast address")
	}
	f, err := c.add(peer, Persistent, req.Options)
	if err != nil {
		return Info{}, err
	}
	return f.info(), nil
}
