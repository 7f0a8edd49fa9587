package bench

import (
	"net"
	"net/netip"

	"github.com/ndnd-cached/ndnd-cached/internal/netio/udpio"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/framing"
)

// A link is one face to the forwarder.
type link interface {
	send(frames []byte, sizes []int)
	// serve returns once the link is closed.
	serve(handle func(frames [][]byte))
	close()
}

type udpLink struct {
	conn   *udpio.Conn
	sender *udpio.Sender
	peer   udpio.Peer
}

func dialUDP(forwarder netip.AddrPort, offload bool) (*udpLink, error) {
	conns, err := udpio.Listen(netip.AddrPortFrom(forwarder.Addr(), 0), 1, udpio.Options{NoOffload: !offload})
	if err != nil {
		return nil, err
	}
	return &udpLink{conns[0], conns[0].NewSender(), udpio.Peer{Addr: udpio.AddrOf(forwarder)}}, nil
}

func (l *udpLink) send(frames []byte, sizes []int) { l.sender.Send(&l.peer, frames, sizes) }
func (l *udpLink) close()                          { l.conn.Close() }

func (l *udpLink) serve(handle func([][]byte)) {
	var frames [][]byte
	l.conn.Serve(func(batch []udpio.Datagram) {
		frames = frames[:0]
		for _, d := range batch {
			frames = append(frames, d.Bytes)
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
