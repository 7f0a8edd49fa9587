package fw_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/fw"
	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/framing"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func TestDataCrossesEveryKindOfLink(t *testing.T) {
	for _, link := range []struct{ name, scheme, listen, host string }{
		{"UDP", "udp4", "127.0.0.1:0", "127.0.0.1"},
		{"UDP by host name", "udp4", "127.0.0.1:0", "localhost"},
		{"UDP over IPv6", "udp6", "[::1]:0", "[::1]"},
		{"TCP", "tcp4", "127.0.0.1:0", "127.0.0.1"},
		{"TCP over IPv6", "tcp6", "[::1]:0", "[::1]"},
	} {
		t.Run(link.name, func(t *testing.T) {
			probe, err := net.Listen("tcp", link.listen)
			if err != nil {
				t.Skipf("cannot listen on %s: %v", link.listen, err)
			}
			_ = probe.Close()
			eachWorkerCount(t, func(t *testing.T, cfg fw.Config) {
				cfg.Listen.UDP, cfg.Listen.TCP, cfg.Faces.UDPMTU = []string{link.listen}, []string{link.listen}, 1420
				far := startNode(t, cfg)
				asked := far.produce(8000)
				_, port, _ := net.SplitHostPort(far.address(link.scheme))
				app := startNode(t, routed(cfg, link.scheme+"://"+link.host+":"+port)).app()
				eventually(t, "the link is up", func() bool { return reachable(t, app, "/p/up") })
				before := asked.Load()
				for n := range 40 {
					if got := len(fetch(t, app, fmt.Sprint("/p/", n%20)).Content); got != 8000 {
						t.Fatalf("%d bytes arrived", got)
					}
				}
				if got := asked.Load() - before; got != 20 {
					t.Errorf("the producer was asked %d times for 20 names", got)
				}
			})
		})
	}
}

func TestAStreamIsFramedHoweverItIsCut(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, cfg fw.Config) {
		n := startNode(t, cfg)
		asked, conn := n.produce(0), n.connect("unix")
		var fifty []byte
		for i := range 50 {
			fifty = append(fifty, interest(fmt.Sprint("/p/", i))...)
		}
		must(conn.Write(fifty))(t)
		for _, b := range interest("/p/trickled") {
			must(conn.Write([]byte{b}))(t)
		}
		must(conn.Write([]byte{tlv.LpPacket, 0, tlv.Interest, 1, 0}))(t)
		must(conn.Write(tlv.Append(nil, tlv.LpPacket, tlv.Append(tlv.Append(nil, 956, nil), tlv.Fragment, interest("/p/last")))))(t)
		eventually(t, "52 Interests arrive", func() bool { return asked.Load() == 52 })

		must(conn.Write(tlv.AppendHeader(nil, tlv.Data, 9000)))(t)
		_ = conn.SetReadDeadline(time.Now().Add(patience))
		must(io.ReadAll(conn))(t) // ends when the forwarder hangs up
		if got := n.report().Drops["malformed"]; got != 2 {
			t.Errorf("%d malformed frames counted, want 2", got)
		}
	})
}

func TestAStalledReaderBlocksNoOneAndIsMarked(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, cfg fw.Config) {
		cfg.Limits.SendQueueBytes = 200_000
		n := startNode(t, cfg)
		n.produce(8000)
		app, stalled := n.app(), n.connect("unix")
		fetch(t, app, "/p/1")
		must(stalled.Write(bytes.Repeat(interest("/p/1"), 1000)))(t)
		eventually(t, "the queue overflows", func() bool { return n.report().Drops["send_queue"] > 0 })
		for start := time.Now(); time.Since(start) < 150*time.Millisecond; {
			fetch(t, app, "/p/1")
		}

		// The queue has now been long for the marking interval.
		_ = stalled.SetReadDeadline(time.Now().Add(patience))
		must(stalled.Write(interest("/p/1")))(t)
		reader, marked := framing.NewReader(stalled), false
		eventually(t, "a marked packet arrives", func() bool {
			must(stalled.Write(interest("/p/1")))(t)
			return reader.Fill() == nil && reader.Frames(func(wire []byte) {
				var f ndn.Frame
				marked = marked || f.Parse(wire) == nil && f.CongestionMark > 0
			}) == nil && marked
		})
	})
}

func TestAPermanentFaceReconnects(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, cfg fw.Config) {
		farConfig := cfg
		farConfig.Listen.TCP = []string{"127.0.0.1:0"}
		far := startNode(t, farConfig)
		farConfig.Listen.TCP = []string{far.address("tcp")}
		far.Close()
		app := startNode(t, routed(cfg, "tcp://"+farConfig.Listen.TCP[0])).app()
		for life := range 2 {
			far = startNode(t, farConfig)
			far.produce(0)
			eventually(t, "the face is up", func() bool { return reachable(t, app, fmt.Sprint("/p/", life)) })
			far.Close()
		}
	})
}

func TestOnDemandFacesAreBoundedAndCloseWhenIdle(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, cfg fw.Config) {
		cfg.Limits.OnDemandFaces = 3
		n := startNode(t, cfg)
		baseline := n.report().Faces
		must(n.connect("udp").Write([]byte("not NDN")))(t)
		for range 5 {
			must(n.connect("udp").Write(interest("/p/1")))(t)
		}
		eventually(t, "two peers are refused", func() bool {
			r := n.report()
			return r.Drops["face_limit"] == 2 && r.Drops["malformed"] == 1 && r.Faces == baseline+3
		})
		n.produce(0)
		fetch(t, n.app(), "/p/local")

		cfg.Faces.IdleTimeout = tomlfile.Duration(50 * time.Millisecond)
		n = startNode(t, cfg)
		must(n.connect("udp").Write(interest("/p/1")))(t)
		eventually(t, "the idle face has come and gone", func() bool {
			r := n.report()
			return r.OutNacks == 1 && r.Faces == baseline
		})
	})
}

func TestOnlyLocalFacesReachManagement(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, cfg fw.Config) {
		cfg.Listen.TCP, cfg.Listen.WebSocket = []string{"[::ffff:127.0.0.1]:0"}, []string{"127.0.0.1:0"}
		n := startNode(t, cfg)
		n.produce(100)
		webSocket := func(origin string) net.Conn {
			options := &websocket.DialOptions{HTTPHeader: http.Header{"Origin": {origin}}}
			ws, _, err := websocket.Dial(t.Context(), n.uri("ws"), options) //nolint:bodyclose // the library closes it
			return websocket.NetConn(t.Context(), must(ws, err)(t), websocket.MessageBinary)
		}
		for label, c := range map[string]struct {
			conn  net.Conn
			local bool
		}{
			"TCP":                  {n.connect("tcp"), true},
			"UDP":                  {n.connect("udp"), false},
			"a page of this host":  {webSocket("http://localhost:8080"), true},
			"a page of other host": {webSocket("https://example.com"), false},
		} {
			app, refused := client.New(c.conn), n.report().Drops["scope"]
			fetch(t, app, "/p/1")
			if c.local {
				must(app.Report(t.Context()))(t)
			} else {
				must(c.conn.Write(interest("/localhost/nfd/status/general")))(t)
				eventually(t, label+" is refused", func() bool { return n.report().Drops["scope"] == refused+1 })
			}
			app.Close()
		}
	})
}

func TestAPageOfAListedSiteMayOnlyRegisterPrefixes(t *testing.T) {
	cfg := loopbackConfig()
	cfg.Listen.WebSocket, cfg.Listen.WebSocketOrigins = []string{"127.0.0.1:0"}, []string{"https://example.com"}
	options := &websocket.DialOptions{HTTPHeader: http.Header{"Origin": {"https://example.com"}}}
	ws, _, err := websocket.Dial(t.Context(), startNode(t, cfg).uri("ws"), options) //nolint:bodyclose // the library closes it
	page := client.New(websocket.NetConn(t.Context(), must(ws, err)(t), websocket.MessageBinary))
	defer page.Close()
	must(page.Command(t.Context(), "rib/register", control.Parameters{Name: ndn.MustParseName("/page")}))(t)
	_, err = page.Command(t.Context(), "faces/create", control.Parameters{URI: new("udp4://127.0.0.1:7000")})
	if refusal, ok := errors.AsType[*control.Response](err); !ok || refusal.Status != control.Unauthorized {
		t.Errorf("making a face gave %v", err)
	}
}

func TestOnlyAStaleSocketIsReplaced(t *testing.T) {
	cfg := loopbackConfig()
	cfg.Listen.Socket, cfg.Listen.SocketMode = socketPath(t), "0640"
	refused := func(want string) {
		t.Helper()
		if _, err := fw.Start(cfg, zerolog.Nop()); err == nil || !strings.Contains(err.Error(), want) {
			t.Fatalf("got %v, want %q", err, want)
		}
	}
	stale := must(net.ListenUnix("unix", &net.UnixAddr{Name: cfg.Listen.Socket}))(t)
	stale.SetUnlinkOnClose(false)
	_ = stale.Close()

	n := startNode(t, cfg)
	refused("another forwarder is listening")
	must(n.app().Report(t.Context()))(t)
	if mode := must(os.Stat(cfg.Listen.Socket))(t).Mode().Perm(); mode != 0o640 {
		t.Errorf("the socket has mode %o", mode)
	}
	n.Close()

	must(os.OpenFile(cfg.Listen.Socket, os.O_CREATE|os.O_EXCL, 0o600))(t).Close()
	refused("is not a socket")
}

func TestReloadAppliesValidSettingsOnly(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, cfg fw.Config) {
		far, n := startNode(t, cfg), startNode(t, cfg)
		asked, app := far.produce(0), n.app()
		next := routed(n.config, far.uri("udp"))
		if err := n.Reload(next); err != nil {
			t.Fatal(err)
		}
		eventually(t, "the route works", func() bool { return reachable(t, app, "/p/kept") })

		next.Cache.Policy, next.Cache.Capacity, next.Routes = "no such policy", 7, nil
		if err := n.Reload(next); err == nil || n.report().Cache.Capacity != 65536 {
			t.Fatalf("an invalid reload gave %v", err)
		}
		next.Cache.Policy = "cost"
		if err := n.Reload(next); err != nil || n.report().Cache.Capacity != 7 {
			t.Fatalf("a valid reload gave %v", err)
		}
		fetch(t, app, "/p/kept")
		if _, err := app.Express(t.Context(), ndn.Interest{Name: ndn.MustParseName("/p/new")}); err == nil || asked.Load() != 1 {
			t.Errorf("the route is still used: %v, %d Interests", err, asked.Load())
		}
	})
}
