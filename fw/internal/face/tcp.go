package face

import (
	"context"
	"net"
	"net/netip"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/streamio"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/faceuri"
)

const (
	connectTimeout = 4 * time.Second
	// A permanent face waits firstRetry before it reconnects, and twice as long after
	// each failure. A connection that does not outlast lastRetry counts as one.
	firstRetry = 100 * time.Millisecond
	lastRetry  = 10 * time.Second
	// A connection to another host fails once that has taken nothing for this long.
	// A permanent face loses less by giving up, and is less patient.
	peerPatience      = 2 * time.Minute
	permanentPatience = 10 * time.Second
)

// ListenTCP gives a face to each peer that connects to HOST:PORT.
func (t *Table) ListenTCP(hostPort string) error {
	return t.listenAll(hostPort, func(addr netip.AddrPort) error {
		listener, err := t.listenTCP(addr)
		if err != nil {
			return err
		}
		t.accept(faceuri.Format(faceuri.TCP, addrOf(listener.Addr())), listener, func(conn net.Conn) *face {
			local := addrOf(conn.LocalAddr())
			f := t.tcpFace(local, addrOf(conn.RemoteAddr()), OnDemand)
			f.allowed, f.adapt = []Persistency{Persistent}, func() { t.followConnection(f, conn) }
			setPatience(conn, peerPatience)
			return f
		})
		return nil
	})
}

func (t *Table) listenTCP(addr netip.AddrPort) (net.Listener, error) {
	config := net.ListenConfig{Control: streamio.FitAnyPath}
	config.SetMultipathTCP(false) // which would ignore the options
	if addr.Addr().Is4() {
		return config.Listen(t.ctx, "tcp4", addr.String())
	}
	return config.Listen(t.ctx, "tcp6", addr.String())
}

// addrOf unmaps IPv4 in IPv6, so that ::ffff:127.0.0.1 is seen to be loopback.
func addrOf(addr net.Addr) netip.AddrPort {
	ap := addr.(*net.TCPAddr).AddrPort()
	return netip.AddrPortFrom(ap.Addr().Unmap(), ap.Port())
}

// setPatience spares an application on this host, which may be paused for any time.
func setPatience(conn net.Conn, patience time.Duration) {
	if !addrOf(conn.RemoteAddr()).Addr().IsLoopback() {
		streamio.SetPatience(rawConn(conn), patience)
	}
}

// followConnection takes a face down with the path of its connection, which TCP would wait for in silence.
func (t *Table) followConnection(f *face, conn net.Conn) {
	t.followPath(f, addrOf(conn.LocalAddr()).Addr(), addrOf(conn.RemoteAddr()))
}

func (t *Table) tcpFace(local, peer netip.AddrPort, persistency Persistency) *face {
	f := &face{
		uri: faceuri.Format(faceuri.TCP, peer), localURI: faceuri.Format(faceuri.TCP, local), peer: peer.Addr(), persistency: persistency,
	}
	f.Local = peer.Addr().IsLoopback()
	if subnets := t.current().LocalTCP; subnets != nil {
		f.Local = subnets.MatchAddress(peer.Addr()) && subnets.MatchAddress(local.Addr())
	}
	return f
}

// A dialer keeps a face connected to its peer.
type dialer struct {
	*stream
	peer netip.AddrPort
	// hurry ends the wait before the next try.
	hurry chan struct{}
	// source is the address that the routes chose for the peer, as of the last look.
	source netip.Addr
}

func (t *Table) createTCP(ctx context.Context, peer netip.AddrPort, req Request) (Info, error) {
	d := &dialer{peer: peer, hurry: make(chan struct{}, 1), source: t.source(netip.Addr{}, peer)}
	local := unspecified(peer)
	if d.source.IsValid() {
		local = netip.AddrPortFrom(d.source, 0)
	}
	f := t.tcpFace(local, peer, Persistent)
	d.stream = t.newStream(f)
	f.allowed, f.adapt = []Persistency{Persistent, Permanent}, d.follow
	permanent := req.Persistency != nil && *req.Persistency == Permanent
	var conn net.Conn
	if !req.Patient || !permanent {
		var err error
		if conn, err = d.dial(ctx, permanent); err != nil {
			return Info{}, err
		}
		f.localURI = faceuri.Format(faceuri.TCP, addrOf(conn.LocalAddr()))
		d.attach(conn)
	}

	t.mu.Lock()
	defer t.mu.Unlock()
	info, err := t.findLocked(f.uri)
	if err != nil {
		d.close()
		return info, err
	}
	t.setTrouble(f, noPeer, conn == nil)
	if info, err = t.addLocked(f, d.stream, req.Options); err == nil {
		t.wg.Go(func() { d.keepConnected(conn) })
	}
	return info, err
}

// source is [dgram.Source], with no address for an error.
func (t *Table) source(from netip.Addr, peer netip.AddrPort) (source netip.Addr) {
	_ = t.namespace.Do(func() (err error) {
		source, err = dgram.Source(from, peer)
		return err
	})
	return source
}

func (d *dialer) dial(ctx context.Context, permanent bool) (conn net.Conn, err error) {
	err = d.table.namespace.Do(func() (err error) {
		conn, err = (&net.Dialer{Timeout: connectTimeout, Control: streamio.FitAnyPath}).DialContext(ctx, "tcp", d.peer.String())
		return err
	})
	switch {
	case err != nil:
	case permanent:
		setPatience(conn, permanentPatience)
	default:
		setPatience(conn, peerPatience)
	}
	return conn, err
}

// follow has a permanent face reconnect at once when its route is new or its address gone, which TCP does not notice.
func (d *dialer) follow() {
	conn, source := d.current(), d.table.source(netip.Addr{}, d.peer)
	if conn != nil {
		d.table.followConnection(d.face, conn)
	}
	if source == d.source || d.face.persistency != Permanent {
		return
	}
	if d.source = source; source.IsValid() {
		select {
		case d.hurry <- struct{}{}:
		default:
		}
	}
	if conn != nil && !d.table.source(addrOf(conn.LocalAddr()).Addr(), d.peer).IsValid() {
		d.attach(nil)
	}
}

// keepConnected reads from conn, if there is one, and reconnects for as long as the face is permanent.
func (d *dialer) keepConnected(conn net.Conn) {
	t, f := d.table, d.face
	defer t.remove(f)
	for pause := time.Duration(0); ; {
		if conn != nil {
			began := time.Now()
			d.read(conn)
			if d.attach(nil); pause == 0 || time.Since(began) > lastRetry {
				pause = firstRetry
			}
		}
		if info, open := t.Get(f.ID); !open || info.Persistency != Permanent {
			return
		}
		d.report(nil)
		select {
		case <-d.ctx.Done():
			return
		case <-d.hurry:
			pause = 0
		case <-time.After(pause):
		}
		pause = min(max(2*pause, firstRetry), lastRetry)
		if conn, _ = d.dial(d.ctx, true); conn != nil && d.attach(conn) {
			d.report(conn)
		}
	}
}

// report tells the table of a new connection, or of none.
func (d *dialer) report(conn net.Conn) {
	d.table.mu.Lock()
	defer d.table.mu.Unlock()
	if conn != nil {
		d.face.localURI = faceuri.Format(faceuri.TCP, addrOf(conn.LocalAddr()))
		d.table.followConnection(d.face, conn)
	}
	d.table.setTrouble(d.face, noPeer, conn == nil)
}
