package face

import (
	"maps"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
)

// Relink changes what [Table.FollowDevices] was given. The faces that links still asks for stay as they are.
// The others close, even if routes lead to them.
func (t *Table) Relink(links Links) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.engine.Control(func(*core.Router, core.Time) { t.links = links }) // which Ethernet frames consult
	t.listDevices()
	t.retryXDP()
	t.groups = slices.DeleteFunc(t.groups, t.leaveUnchosenGroup)
	t.ethernet = slices.DeleteFunc(t.ethernet, (*ethernetChannel).leaveUnchosen)
	return t.adapt()
}

func (t *Table) leaveUnchosenGroup(g *groupFace) (left bool) {
	d, named := t.groupDevice(g.name, g.group)
	g.named = named
	if left = d == nil && !named || !slices.Contains(t.links.Groups, g.group) || g.Link != sharedLink(t.links.MulticastAdHoc); left {
		t.removeLocked(&g.face)
	}
	return left
}

// leaveUnchosen closes the channel, or only its multicast face.
func (c *ethernetChannel) leaveUnchosen() (closed bool) {
	t := c.table
	d, named := t.ethernetDevice(c.name)
	if c.named = named; d == nil && !named {
		for _, f := range maps.Clone(c.peers) {
			t.removeLocked(f)
		}
		c.close()
		t.channels = slices.DeleteFunc(t.channels, func(uri string) bool { return uri == "dev://"+c.name })
		return true
	}
	if f := c.peers[c.group]; f == nil {
		c.group = dgram.MAC{}
	} else if !c.suitsGroup(d) || c.group != t.links.EthernetGroup || f.Link != sharedLink(t.links.EthernetAdHoc) {
		t.removeLocked(f)
		c.group, c.index = dgram.MAC{}, -1 // the listener must be opened anew
	}
	return false
}
