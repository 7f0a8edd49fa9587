package face

import (
	"context"
	"net"
	"net/netip"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/faceuri"
)

const (
	connectTimeout = 4 * time.Second
	// A permanent face waits firstRetry before it reconnects, and twice as long after each failure.
	firstRetry = 100 * time.Millisecond
	lastRetry  = 10 * time.Second
)

// ListenTCP gives a face to each peer that connects to HOST:PORT.
func (t *Table) ListenTCP(hostPort string) error {
	return t.listenAll(hostPort, func(addr netip.AddrPort) error {
		listener, err := listenTCP(addr)
		if err != nil {
			return err
		}
		t.accept(faceuri.Format("tcp", addrOf(listener.Addr())), listener, func(conn net.Conn) *face {
			f := tcpFace(addrOf(conn.RemoteAddr()), OnDemand)
			f.localURI, f.allowed = faceuri.Format("tcp", addrOf(conn.LocalAddr())), []Persistency{Persistent}
			return f
		})
		return nil
	})
}

func listenTCP(addr netip.AddrPort) (net.Listener, error) {
	if addr.Addr().Is4() {
		return net.Listen("tcp4", addr.String())
	}
	return net.Listen("tcp6", addr.String())
}

// addrOf unmaps IPv4 in IPv6, so that ::ffff:127.0.0.1 is seen to be loopback.
func addrOf(addr net.Addr) netip.AddrPort {
	ap := addr.(*net.TCPAddr).AddrPort()
	return netip.AddrPortFrom(ap.Addr().Unmap(), ap.Port())
}

func tcpFace(peer netip.AddrPort, persistency Persistency) *face {
	f := &face{uri: faceuri.Format("tcp", peer), peer: peer.Addr(), persistency: persistency}
	f.Local = peer.Addr().IsLoopback()
	return f
}

func dialTCP(ctx context.Context, peer netip.AddrPort) (net.Conn, error) {
	return (&net.Dialer{Timeout: connectTimeout}).DialContext(ctx, "tcp", peer.String())
}

func (t *Table) createTCP(ctx context.Context, peer netip.AddrPort, req Request) (Info, error) {
	f := tcpFace(peer, Persistent)
	f.allowed, f.down = []Persistency{Persistent, Permanent}, true
	f.localURI = faceuri.Format("tcp", netip.AddrPortFrom(netip.IPv4Unspecified(), 0))
	s := t.newStream(f)
	var conn net.Conn
	if !req.Patient || req.Persistency == nil || *req.Persistency != Permanent {
		var err error
		if conn, err = dialTCP(ctx, peer); err != nil {
			return Info{}, err
		}
		f.localURI, f.down = faceuri.Format("tcp", addrOf(conn.LocalAddr())), false
		s.attach(conn)
	}

	t.creating.Lock()
	defer t.creating.Unlock()
	info, err := t.find(f.uri)
	if err == nil {
		info, err = t.add(f, s, req.Options)
	}
	if err != nil {
		s.close()
		return info, err
	}
	t.wg.Go(func() { t.keepConnected(f, s, conn, peer) })
	return info, nil
}

// keepConnected reads from conn, if there is one, and reconnects for as long as the face is permanent.
func (t *Table) keepConnected(f *face, s *stream, conn net.Conn, peer netip.AddrPort) {
	defer t.remove(f)
	for pause := time.Duration(0); ; {
		if conn != nil {
			s.read(conn)
			s.attach(nil)
			pause = firstRetry
		}
		if info, open := t.Get(f.ID); !open || info.Persistency != Permanent {
			return
		}
		t.setDown(f, true)
		select {
		case <-t.ctx.Done():
			return
		case <-time.After(pause):
		}
		pause = min(max(2*pause, firstRetry), lastRetry)
		if conn, _ = dialTCP(t.ctx, peer); conn != nil && s.attach(conn) {
			t.mu.Lock()
			f.localURI = faceuri.Format("tcp", addrOf(conn.LocalAddr()))
			t.mu.Unlock()
			t.setDown(f, false)
		}
	}
}
