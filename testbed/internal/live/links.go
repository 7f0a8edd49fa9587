package live

import (
	"net"
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/faceuri"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/lab"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/network"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/traffic"
)

// Emulates reports whether an experiment's links get their delay, rate and loss in a lab.
func Emulates(l *lab.Lab, e *scenario.Experiment) bool { return e.Impaired && !l.RealLinks }

// TakesTime reports whether an experiment's latencies in a lab are those of links.
func TakesTime(l *lab.Lab, e *scenario.Experiment) bool {
	slow := func(link topology.Link) bool { return link.Delay > 0 || link.Rate > 0 }
	return l.RealLinks || e.Impaired && (e.Jitter() > 0 || slices.ContainsFunc(e.Graph.Links, slow))
}

func (b *bench) shape(link, from int) network.Shape {
	if !Emulates(b.lab, b.trial.Experiment) {
		return network.Shape{}
	}
	return b.trial.Shape(link, from)
}

// connect lays the links. Routers talk to each other directly, unless their link
// is impaired or is to fail; then it passes through this process, as those of hosts do.
func (b *bench) connect() error {
	stage := traffic.Stage{Wires: make([][2]*network.Wire, len(b.trial.Cables)), Empty: b.empty, Reroute: b.reroute}
	for i, c := range b.trial.Cables {
		toA, toB := topology.Hop{Node: c.A, Link: c.Link}, topology.Hop{Node: c.B, Link: c.Link}
		if a, z := b.routers[c.A], b.routers[c.B]; a != nil && z != nil && b.shape(c.Link, c.A).Transparent() && !b.trial.Breaks(i) {
			a.faces[c.B], z.faces[c.A] = face{toB, faceuri.Format("udp", z.address)}, face{toA, faceuri.Format("udp", a.address)}
			continue
		}
		fromA, fromB := b.loop.clock.NewWire(b.shape(c.Link, c.A)), b.loop.clock.NewWire(b.shape(c.Link, c.B))
		var err error
		if fromB.To, err = b.attach(c.A, toB, fromA); err != nil {
			return err
		}
		if fromA.To, err = b.attach(c.B, toA, fromB); err != nil {
			return err
		}
		stage.Wires[i] = [2]*network.Wire{fromA, fromB}
	}
	b.hosts.Play(stage)
	return nil
}

// attach makes a node send to a wire, and returns the way to that node.
func (b *bench) attach(node int, to topology.Hop, wire *network.Wire) (network.Receiver, error) {
	r := b.routers[node]
	if r == nil {
		return b.hosts.Attach(node, wire), nil
	}
	conn, err := b.lab.Dial(r.address)
	if err != nil {
		return nil, b.blame(node, err)
	}
	r.faces[to.Node] = face{to, faceuri.Format("udp", conn.LocalAddr().(*net.UDPAddr).AddrPort())}
	b.loop.listen(conn, wire)
	return tap{conn}, nil
}

// A tap hands frames to a router.
type tap struct{ conn *net.UDPConn }

// Receive takes a frame that cannot be sent for lost, as a link would.
func (t tap) Receive(_ time.Duration, frame []byte) { _, _ = t.conn.Write(frame) }
