package bench

import (
	"net"
	"net/netip"

	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/framing"
)

// A link is one face to the forwarder.
type link interface {
	send(frames []byte, sizes []int)
	// serve returns once the link is closed.
	serve(handle func(frames [][]byte))
	close()
}

// A udpLink is one or more peers, which take turns to send.
type udpLink struct {
	poller *dgram.Poller[struct{}]
	conns  []*dgram.Conn
	turn   int
	sender dgram.Sender
}

func dialUDP(forwarder netip.AddrPort, peers int, offload bool) (*udpLink, error) {
	poller, err := dgram.NewPoller[struct{}]()
	if err != nil {
		return nil, err
	}
	l := &udpLink{poller: poller}
	for range max(peers, 1) {
		conn, err := dgram.Dial(netip.AddrPort{}, forwarder, dgram.Options{NoOffload: !offload})
		if err == nil {
			l.conns, err = append(l.conns, conn), poller.Add(conn, struct{}{})
		}
		if err != nil {
			l.close()
			return nil, err
		}
	}
	return l, nil
}

func (l *udpLink) send(frames []byte, sizes []int) {
	if len(l.conns) == 1 {
		l.sender.Send(l.conns[0], frames, sizes)
		return
	}
	for i, size := range sizes {
		l.sender.Send(l.conns[l.turn], frames[:size], sizes[i:i+1])
		frames, l.turn = frames[size:], (l.turn+1)%len(l.conns)
	}
}

func (l *udpLink) close() {
	l.poller.Close()
	for _, conn := range l.conns {
		conn.Close()
	}
}

func (l *udpLink) serve(handle func([][]byte)) {
	var frames [][]byte
	l.poller.Serve(func(arrivals []dgram.Arrival[struct{}]) {
		frames = frames[:0]
		for _, a := range arrivals {
			for _, d := range a.Datagrams {
				frames = append(frames, d.Bytes)
			}
		}
		handle(frames)
	})
}

type streamLink struct{ conn net.Conn }

func (l streamLink) send(frames []byte, _ []int) { _, _ = l.conn.Write(frames) }
func (l streamLink) close()                      { _ = l.conn.Close() }

func (l streamLink) serve(handle func([][]byte)) {
	var frames [][]byte
	for reader := framing.NewReader(l.conn); reader.Fill() == nil; handle(frames) {
		frames = frames[:0]
		if reader.Frames(func(frame []byte) { frames = append(frames, frame) }) != nil {
			return
		}
	}
}
