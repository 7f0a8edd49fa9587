package face

import (
	"errors"
	"hash/maphash"
	"net"
	"net/netip"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/netio/device"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/faceuri"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A groupFace leads to a UDP group on one device.
type groupFace struct {
	face
	attachment
	group netip.AddrPort
	seed  maphash.Seed
}

// groupDevice returns the device of a name if it is to be in a group. As in NFD,
// one that is chosen by a pattern needs an address of the group's family.
func (t *Table) groupDevice(name string, group netip.AddrPort) (d *device.Device, named bool) {
	d, named = t.chosen(t.links.Multicast, name, net.FlagMulticast)
	suits := func(p netip.Prefix) bool { return p.Addr().Is4() == group.Addr().Is4() }
	if d != nil && (!named || !group.Addr().Is4()) && !slices.ContainsFunc(d.Addresses, suits) {
		return nil, named
	}
	return d, named
}

// addGroups notes the faces that a device lacks, for followGroups to open.
func (t *Table) addGroups(name string) {
	for _, group := range t.links.Groups {
		d, named := t.groupDevice(name, group)
		known := slices.ContainsFunc(t.groups, func(g *groupFace) bool { return g.name == name && g.group == group })
		if known || !named && (d == nil || d.Flags&net.FlagUp == 0) {
			continue
		}
		g := &groupFace{attachment: attachment{name: name, named: named}, group: group, seed: maphash.MakeSeed()}
		g.uri = faceuri.Format(faceuri.UDP, netip.AddrPortFrom(group.Addr().WithZone(name), group.Port()))
		g.localURI, g.persistency, g.Link = "dev://"+name, Permanent, sharedLink(t.links.MulticastAdHoc)
		g.maxMTU, g.askedMTU = ndn.MaxPacketSize, t.settings.UDPMTU
		t.groups = append(t.groups, g)
	}
}

// followGroups leaves a face that management destroyed closed, for as long as its device stays.
func (t *Table) followGroups() (failures error) {
	t.groups = slices.DeleteFunc(t.groups, func(g *groupFace) bool {
		d, _ := t.groupDevice(g.name, g.group)
		// An address comes and goes with the link, and a face outlasts that.
		if present, _ := t.chosen(t.links.Multicast, g.name, net.FlagMulticast); present == nil && !g.named && !t.routed(&g.face) {
			t.removeLocked(&g.face)
			return true
		}
		if g.ID != 0 && !g.open {
			return false
		}
		failures = errors.Join(failures, t.attach(&g.attachment, d, func(d *net.Interface) error { return t.join(g, d) }))
		if t.setTrouble(&g.face, noLink, g.socket == nil); g.ID == 0 {
			_, _ = t.addLocked(&g.face, &datagramSink{face: &g.face}, Options{}) // fails only as the table closes
		}
		return false
	})
	return failures
}

func (t *Table) join(g *groupFace, d *net.Interface) error {
	if t.plug(&g.face, nil); d == nil {
		return nil
	}
	opts := t.socketOptions()
	opts.NoOffload = true
	conn, err := t.open(g, func() (*dgram.Conn, error) { return dgram.Join(d, g.group, opts) })
	if err == nil {
		t.plug(&g.face, &kernelSocket{table: t, conn: conn})
	}
	return err
}

func (g *groupFace) receive(v *visit, batch []dgram.Datagram) {
	for _, d := range batch {
		v.deliver(&g.face, maphash.Comparable(g.seed, *d.From), d.Bytes)
	}
}

func (g *groupFace) fail(error) {}
