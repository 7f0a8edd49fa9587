package face

import (
	"log"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"time"

	"github.com/coder/websocket"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/faceuri"
)

// ListenWebSocket gives a face to each client, such as a browser, that connects to HOST:PORT.
func (t *Table) ListenWebSocket(hostPort string) error {
	return t.listenAll(hostPort, func(addr netip.AddrPort) error {
		listener, err := listenTCP(addr)
		if err != nil {
			return err
		}
		uri := "ws://" + addrOf(listener.Addr()).String()
		server := &http.Server{
			Handler:           http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { t.serveWebSocket(uri, w, r) }),
			ReadHeaderTimeout: 10 * time.Second,
			IdleTimeout:       10 * time.Second,
			ErrorLog:          log.New(t.log, "", 0),
		}
		t.addChannel(uri, func() { _ = server.Close() })
		t.wg.Go(func() { _ = server.Serve(listener) })
		return nil
	})
}

func (t *Table) serveWebSocket(localURI string, w http.ResponseWriter, r *http.Request) {
	peer, err := netip.ParseAddrPort(r.RemoteAddr)
	if err != nil {
		return
	}
	// Pages of any origin may connect, as with NFD, but only this host's own count as local.
	ws, err := websocket.Accept(w, r, &websocket.AcceptOptions{InsecureSkipVerify: true})
	if err != nil {
		return
	}
	f := &face{
		uri: "wsclient://" + peer.String(), localURI: localURI, peer: peer.Addr().Unmap(), persistency: OnDemand,
	}
	f.Local = f.peer.IsLoopback() && localOrigin(r.Header.Get("Origin"))
	s := t.newStream(f)
	s.perFrame = true
	t.serve(f, s, abruptConn{websocket.NetConn(t.ctx, ws, websocket.MessageBinary), ws})
}

func localOrigin(origin string) bool {
	u, err := url.Parse(origin)
	return origin == "" || err == nil && faceuri.IsLoopback(u.Hostname())
}

// abruptConn closes without the handshake, which could wait on a stalled peer.
type abruptConn struct {
	net.Conn
	ws *websocket.Conn
}

func (c abruptConn) Close() error { return c.ws.CloseNow() }
