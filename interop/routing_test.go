//go:build linux

package interop

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
)

// A link relays datagrams between two hosts until it is cut, which neither is told.
type link struct {
	// ends holds for each host the URI at which it reaches the other.
	ends map[*host]string
	cut  atomic.Bool
}

func connect(t *testing.T, a, b *host) *link {
	l, sockets := &link{ends: map[*host]string{}}, map[*host]*net.UDPConn{}
	for _, h := range []*host{a, b} {
		socket, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		must(t, err)
		t.Cleanup(func() { _ = socket.Close() })
		sockets[h], l.ends[h] = socket, "udp4://"+socket.LocalAddr().String()
	}
	go l.relay(sockets[a], sockets[b], b)
	go l.relay(sockets[b], sockets[a], a)
	return l
}

func (l *link) relay(in, out *net.UDPConn, to *host) {
	address, buffer := netip.MustParseAddrPort(strings.TrimPrefix(to.udp, "udp4://")), make([]byte, 1<<16)
	for {
		n, err := in.Read(buffer)
		if err != nil {
			return
		}
		if !l.cut.Load() {
			_, _ = out.WriteToUDPAddrPort(buffer[:n], address)
		}
	}
}

const dvSettings = `
dv:
  network: /net
  router: /net/%s
  keychain: insecure
  advertise_interval: 1000
  router_dead_interval: 3000
  neighbors: [{uri: %q}, {uri: %q}]
`

func (h *host) startDV(name string, left, right *link) {
	h.start("ndnd dv run "+h.write("dv.yml", fmt.Appendf(nil, dvSettings, name, left.ends[h], right.ends[h])), nil)
}

// dataOver counts the Data that a host has received over a link.
func (h *host) dataOver(l *link) uint64 {
	faces, err := h.app.Faces(h.t.Context())
	must(h.t, err)
	for _, face := range faces {
		if face.URI == l.ends[h] {
			return face.InData
		}
	}
	return 0
}

// prefers reports whether a host's cheapest route for a prefix is over a link.
func (h *host) prefers(prefix string, l *link) bool {
	routes := h.routes(prefix)
	if len(routes) == 0 {
		return false
	}
	best := slices.MinFunc(routes, func(a, b control.Route) int { return cmp.Compare(a.Cost, b.Cost) })
	faces, err := h.app.Faces(h.t.Context())
	must(h.t, err)
	return slices.ContainsFunc(faces, func(f control.FaceStatus) bool { return f.ID == best.FaceID && f.URI == l.ends[h] })
}

func TestNdndDVRoutesAroundACutLink(t *testing.T) {
	need(t, "ndnd")
	t.Parallel()
	a, b, c := startOurs(t, ""), startOurs(t, ""), startOurs(t, "")
	ab, bc, ca := connect(t, a, b), connect(t, b, c), connect(t, c, a)
	const segments = 100
	content := randomBytes(segments * 1000)
	// One producer is there before its routing daemon, and one comes after.
	c.serve("/early", ours+" put /early --advertise --segment-size 1000", content)
	start := time.Now()
	a.startDV("a", ab, ca)
	b.startDV("b", ab, bc)
	c.startDV("c", bc, ca)
	// ndnd spreads prefixes when one changes, and otherwise only every 30 seconds.
	eventually(t, "a has a route to the router c", func() bool { return a.prefers("/net/32=DV/32=PFS/net/c", ca) })
	stop := c.serve("/late", "ndnd put --expose /late", content)
	eventually(t, "a has learnt the direct routes", func() bool { return a.prefers("/early", ca) && a.prefers("/late", ca) })
	t.Logf("learnt after %v", time.Since(start))
	a.fetch(ours+" get /early", content)
	if direct := a.dataOver(ca); direct < segments {
		t.Errorf("%d of %d segments took the direct link", direct, segments)
	}

	ca.cut.Store(true)
	start = time.Now()
	eventually(t, "a goes through b", func() bool { return a.prefers("/late", ab) && b.prefers("/late", bc) })
	t.Logf("rerouted after %v", time.Since(start))
	a.fetch("ndnd cat /late", content)

	stop()
	eventually(t, "the prefix is withdrawn", func() bool { return len(a.routes("/late")) == 0 })
}
