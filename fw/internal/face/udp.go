package face

import (
	"net/netip"
	"sync"
	"time"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/engine"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/udpio"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/faceuri"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A udpChannel is one local address, shared by the faces to all its peers.
type udpChannel struct {
	table *Table
	local netip.AddrPort
	// accepts is false for a port that was opened only to reach others.
	accepts bool
	conns   []*udpio.Conn
	senders []*udpio.Sender // by lane
	// peers changes while the workers rest, and is read inside a lane.
	peers map[udpio.Addr]*face
}

// ListenUDP gives a face to each peer that sends to HOST:PORT.
func (t *Table) ListenUDP(hostPort string) error {
	return t.listenAll(hostPort, func(addr netip.AddrPort) error {
		_, err := t.openUDP(addr, true)
		return err
	})
}

func (t *Table) openUDP(addr netip.AddrPort, accepts bool) (*udpChannel, error) {
	lanes := t.engine.Lanes()
	conns, err := udpio.Listen(addr, len(lanes), udpio.Options{NoOffload: t.current().NoOffload})
	if err != nil {
		return nil, err
	}
	c := t.newUDPChannel(conns)
	c.accepts, c.peers = accepts, map[udpio.Addr]*face{}
	uri := ""
	if accepts {
		uri = faceuri.Format("udp", c.local)
	}
	t.addChannel(uri, c.close)
	t.mu.Lock()
	t.udp = append(t.udp, c)
	t.mu.Unlock()
	for i, conn := range conns {
		t.wg.Go(func() { conn.Serve(func(batch []udpio.Datagram) { c.receive(lanes[i], batch) }) })
	}
	return c, nil
}

func (t *Table) newUDPChannel(conns []*udpio.Conn) *udpChannel {
	c := &udpChannel{table: t, local: conns[0].LocalAddr(), conns: conns}
	for lane := range t.engine.Lanes() {
		c.senders = append(c.senders, conns[lane%len(conns)].NewSender())
	}
	return c
}

func (c *udpChannel) close() {
	for _, conn := range c.conns {
		conn.Close()
	}
}

func (c *udpChannel) receive(lane *engine.Lane, batch []udpio.Datagram) {
	worker, now := lane.Enter()
	var from *udpio.Addr
	var f *face
	for _, d := range batch {
		if f == nil || d.From != from && *d.From != *from {
			from, f = d.From, c.peers[*d.From]
		}
		if f == nil && c.accepts && isFrame(worker, d.Bytes) {
			lane.Leave()
			c.accept(lane, from.AddrPort())
			worker, now = lane.Enter()
			f = c.peers[*from]
		}
		if f != nil {
			worker.Receive(now, &f.Face, d.Bytes)
		}
	}
	lane.Leave()
}

// isFrame keeps stray traffic from being given a face.
func isFrame(worker *core.Worker, wire []byte) bool {
	var frame ndn.Frame
	if frame.Parse(wire) != nil {
		worker.Dropped(core.DropMalformed, 1)
		return false
	}
	return true
}

func (c *udpChannel) accept(lane *engine.Lane, peer netip.AddrPort) {
	c.table.creating.Lock()
	defer c.table.creating.Unlock()
	if lookUp(c.table, c.peers, udpio.AddrOf(peer)) != nil {
		return
	}
	if _, err := c.add(peer, OnDemand, Options{}); err != nil {
		c.table.refuse(lane)
	}
}

func (c *udpChannel) add(peer netip.AddrPort, persistency Persistency, o Options) (Info, error) {
	f := &face{
		uri: faceuri.Format("udp", peer), localURI: faceuri.Format("udp", c.local), peer: peer.Addr(),
		persistency: persistency, allowed: []Persistency{Persistent, Permanent}, maxMTU: ndn.MaxPacketSize,
	}
	sink := &udpSink{channel: c, face: f, peer: udpio.Peer{Addr: udpio.AddrOf(peer)}}
	f.MTU = c.table.current().UDPMTU
	f.enter = func() { c.peers[sink.peer.Addr] = f }
	f.leave = func() { delete(c.peers, sink.peer.Addr) }
	return c.table.add(f, sink, o)
}

func (t *Table) createUDP(peer netip.AddrPort, o Options) (Info, error) {
	t.creating.Lock()
	defer t.creating.Unlock()
	if info, err := t.find(faceuri.Format("udp", peer)); err != nil {
		return info, err
	}
	c, err := t.udpChannelTo(peer)
	if err != nil {
		return Info{}, err
	}
	if c.local == peer || c.local.Port() == peer.Port() && c.local.Addr().IsUnspecified() && peer.Addr().IsLoopback() {
		return Info{}, unsupported("that is this forwarder's own address")
	}
	return c.add(peer, Persistent, o)
}

// udpChannelTo prefers a listening port, so that the peer sees one face in both directions.
func (t *Table) udpChannelTo(peer netip.AddrPort) (*udpChannel, error) {
	t.mu.Lock()
	channels := t.udp
	t.mu.Unlock()
	for _, c := range channels {
		if ip := c.local.Addr(); ip.Is4() == peer.Addr().Is4() && (!ip.IsLoopback() || peer.Addr().IsLoopback()) {
			return c, nil
		}
	}
	if peer.Addr().Is4() {
		return t.openUDP(netip.AddrPortFrom(netip.IPv4Unspecified(), 0), false)
	}
	return t.openUDP(netip.AddrPortFrom(netip.IPv6Unspecified(), 0), false)
}

// queueProbeInterval spaces the system calls that measure a socket's send queue.
const queueProbeInterval = 10 * time.Millisecond

type udpSink struct {
	channel *udpChannel
	face    *face
	peer    udpio.Peer

	probing   sync.Mutex
	nextProbe core.Time
}

func (s *udpSink) Transmit(lane int, now core.Time, frames []byte, sizes []int) (dropped int) {
	dropped = s.channel.senders[lane].Send(&s.peer, frames, sizes)
	if s.face.congestion.Enabled && s.probing.TryLock() {
		if now >= s.nextProbe {
			s.nextProbe = now + queueProbeInterval
			if s.face.congestion.observe(now, s.channel.conns[lane%len(s.channel.conns)].Queued()) {
				s.face.MarkCongested()
			}
		}
		s.probing.Unlock()
	}
	return dropped
}
