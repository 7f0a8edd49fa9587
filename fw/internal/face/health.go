package face

import (
	"errors"
	"net/netip"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
)

// A trouble is a set of reasons why a face is down.
type trouble uint8

const (
	// noLink: its device or its route is gone.
	noLink trouble = 1 << iota
	// noPeer: ICMP says that the peer is, or its connection has ended.
	noPeer
)

// setTrouble needs the table locked. The face may be one that is yet to be added.
func (t *Table) setTrouble(f *face, reason trouble, on bool) {
	next := f.trouble &^ reason
	if on {
		next |= reason
	}
	if next == f.trouble {
		return
	}
	was := f.Down
	t.engine.Control(func(*core.Router, core.Time) { f.trouble, f.Down = next, next != 0 })
	switch {
	case !f.open || f.Down == was:
	case f.Down:
		t.announce(Down, f)
	default:
		t.announce(Up, f)
	}
}

// followPath keeps a face down while the device of its address is, or no route leads from there to the peer.
// Asking for a route takes a socket, which is not spent on the many faces that no strategy could choose.
func (t *Table) followPath(f *face, local netip.Addr, peer netip.AddrPort) {
	owner := t.devices.Owner(local)
	broken := owner != nil && !owner.Running()
	if !broken && !t.transient(f) {
		broken = !t.source(local, peer).IsValid()
	}
	t.setTrouble(f, noLink, broken)
}

// suspect takes a face down on ICMP's word. Strategies then avoid it, so it is probed with idle frames,
// and comes up once those draw no complaint, or as soon as the peer sends anything.
func (t *Table) suspect(f *face, complaint error) {
	if !f.open {
		return
	}
	// Hosts send about one complaint a second, and take three to give up on a neighbour.
	probes := 5
	if errors.Is(complaint, dgram.ErrRefused) {
		probes = 2
	}
	if f.probesLeft = probes; f.probe == nil {
		f.probe = time.AfterFunc(t.probeInterval, func() { t.probe(f) })
	}
	t.setTrouble(f, noPeer, true)
}

func (t *Table) probe(f *face) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !f.open || f.trouble&noPeer == 0 || f.probesLeft == 0 || f.socket == nil {
		f.probe = nil
		t.setTrouble(f, noPeer, false)
		return
	}
	f.probesLeft--
	f.probe.Reset(t.probeInterval)
	lane := t.engine.Lanes()[0]
	lane.Enter()
	f.socket.send(0, []byte{tlv.LpPacket, 0}, []int{2})
	lane.Leave()
}
