package face

import (
	"context"
	"crypto/tls"
	"log"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/coder/websocket"
	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/faceuri"
)

// tcpConnKey is where a request's context has the connection beneath HTTP and TLS.
type tcpConnKey struct{}

// ListenWebSocket gives a face to each client, such as a browser, that connects to HOST:PORT.
// With a certificate it speaks TLS.
func (t *Table) ListenWebSocket(hostPort string, certificate *Certificate) error {
	return t.listenAll(hostPort, func(addr netip.AddrPort) error {
		listener, err := t.listenTCP(addr)
		if err != nil {
			return err
		}
		uri := "ws://" + addrOf(listener.Addr()).String()
		if certificate != nil {
			uri = "wss://" + addrOf(listener.Addr()).String()
			listener = tls.NewListener(listener, &tls.Config{GetCertificate: certificate.get})
		}
		server := &http.Server{
			Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { t.serveWebSocket(uri, w, r) }),
			ConnContext: func(ctx context.Context, conn net.Conn) context.Context {
				return context.WithValue(ctx, tcpConnKey{}, beneathTLS(conn))
			},
			ConnState:         (&lobby{table: t, limit: min(t.descriptors/16, 1024)}).note,
			ReadHeaderTimeout: 10 * time.Second,
			IdleTimeout:       10 * time.Second,
			ErrorLog:          log.New(t.log.Sample(&zerolog.BurstSampler{Burst: 5, Period: time.Minute}), "", 0),
		}
		t.addChannel(uri, func() { _ = server.Close() })
		t.wg.Go(func() { _ = server.Serve(listener) })
		return nil
	})
}

func beneathTLS(conn net.Conn) net.Conn {
	if secure, ok := conn.(*tls.Conn); ok {
		return secure.NetConn()
	}
	return conn
}

// A lobby bounds the connections that are not yet faces, and so not counted as such. The oldest gives way.
type lobby struct {
	table *Table
	limit int

	mu      sync.Mutex
	waiting []net.Conn
}

func (l *lobby) note(conn net.Conn, state http.ConnState) {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch state {
	case http.StateHijacked, http.StateClosed:
		l.waiting = slices.DeleteFunc(l.waiting, func(c net.Conn) bool { return c == conn })
	case http.StateNew:
		l.waiting = append(l.waiting, conn)
	}
	if len(l.waiting) > l.limit {
		_ = beneathTLS(l.waiting[0]).Close()
		l.waiting = slices.Delete(l.waiting, 0, 1)
		l.table.refuse()
	}
}

func (t *Table) serveWebSocket(localURI string, w http.ResponseWriter, r *http.Request) {
	// Pages of any origin may connect, as with NFD, but few count as local.
	ws, err := websocket.Accept(w, r, &websocket.AcceptOptions{InsecureSkipVerify: true})
	if err != nil {
		return
	}
	tcp := r.Context().Value(tcpConnKey{}).(net.Conn)
	peer, origin := addrOf(tcp.RemoteAddr()), r.Header.Get("Origin")
	f := &face{uri: "wsclient://" + peer.String(), localURI: localURI, peer: peer.Addr(), persistency: OnDemand}
	if f.peer.IsLoopback() {
		f.guest = !localOrigin(origin) && listed(origin, t.current().Origins)
		f.Local = f.guest || localOrigin(origin)
	}
	f.adapt = func() { t.followConnection(f, tcp) }
	s := t.newStream(f)
	s.perFrame = true
	go s.ping(ws)
	t.serve(f, s, webConn{websocket.NetConn(s.ctx, ws, websocket.MessageBinary), ws, tcp})
}

func localOrigin(origin string) bool {
	u, err := url.Parse(origin)
	return origin == "" || err == nil && faceuri.IsLoopback(u.Hostname())
}

func listed(origin string, patterns []string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		matched, _ := path.Match(strings.ToLower(pattern), strings.ToLower(origin))
		return matched || pattern == "*" || strings.EqualFold(pattern, origin)
	})
}

// Guest reports whether a face is that of a page of another site, which is local only so that it can register
// prefixes. A face that has closed may have been one, unless no site is listed.
func (t *Table) Guest(id core.FaceID) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	f := t.faces[id]
	return len(t.settings.Origins) > 0 && (f == nil || f.guest)
}

// ping keeps proxies and NATs from dropping an idle connection, and closes the face of a client that is
// gone. One that sends packets is not, though its answer may be held up behind what it asked for.
func (s *stream) ping(ws *websocket.Conn) {
	t := s.table
	for {
		select {
		case <-s.ctx.Done():
			return
		case <-time.After(t.pingInterval):
		}
		sent := t.engine.Now()
		ctx, cancel := context.WithTimeout(s.ctx, t.pingInterval)
		err := ws.Ping(ctx)
		if cancel(); err != nil && s.face.lastHeard() < sent-t.pingInterval {
			s.close()
		}
	}
}

// A webConn closes without the handshakes of WebSocket and TLS, which could wait on a stalled peer.
type webConn struct {
	net.Conn
	ws  *websocket.Conn
	tcp net.Conn
}

func (c webConn) Close() error {
	_ = c.tcp.Close()
	return c.ws.CloseNow()
}
