package fw_test

import (
	"fmt"
	"net"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/fw"
	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/testenv/shortdir"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// patience is how long a test waits for what must happen.
const patience = 30 * time.Second

// A node is a forwarder with a Unix socket and a UDP port on loopback.
type node struct {
	*fw.Forwarder
	t       *testing.T
	config  fw.Config
	manager *client.Client
}

func eachWorkerCount(t *testing.T, scenario func(t *testing.T, cfg fw.Config)) {
	for _, workers := range []int{1, 4} {
		t.Run(fmt.Sprint("workers=", workers), func(t *testing.T) {
			cfg := loopbackConfig()
			cfg.Workers = workers
			scenario(t, cfg)
		})
	}
}

func loopbackConfig() fw.Config {
	cfg := fw.DefaultConfig()
	cfg.Listen.UDP = []string{"127.0.0.1:0"}
	return cfg
}

func socketPath(t *testing.T) string { return filepath.Join(shortdir.New(t), "sock") }

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func startNode(t *testing.T, cfg fw.Config) *node {
	t.Helper()
	if cfg.Listen.Socket == "" {
		cfg.Listen.Socket = socketPath(t)
	}
	n := &node{Forwarder: must(fw.Start(cfg, zerolog.Nop()))(t), t: t, config: cfg}
	t.Cleanup(n.Close)
	n.manager = client.New(must(n.Dial())(t))
	t.Cleanup(n.manager.Close)
	return n
}

func routed(cfg fw.Config, uri string) fw.Config {
	cfg.Routes = []config.Route{{Prefix: ndn.MustParseName("/p"), URI: uri}}
	return cfg
}

// uri returns the first listener of a scheme, and address its HOST:PORT.
func (n *node) uri(scheme string) string {
	for _, uri := range n.Listeners() {
		if strings.HasPrefix(uri, scheme) {
			return uri
		}
	}
	n.t.Fatalf("no %s among %v", scheme, n.Listeners())
	return ""
}

func (n *node) address(scheme string) string {
	_, address, _ := strings.Cut(n.uri(scheme), "://")
	return address
}

func (n *node) connect(network string) net.Conn {
	conn := must(net.Dial(network, n.address(network)))(n.t)
	n.t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func (n *node) app() *client.Client {
	app := client.New(n.connect("unix"))
	n.t.Cleanup(app.Close)
	return app
}

func (n *node) report() control.Report { return must(n.manager.Report(n.t.Context()))(n.t) }

// produce answers everything under /p with size bytes, and counts the Interests.
func (n *node) produce(size int) *atomic.Int64 {
	asked := new(atomic.Int64)
	err := n.app().Serve(n.t.Context(), ndn.MustParseName("/p"), func(r *client.Request) {
		asked.Add(1)
		_ = r.Reply((&ndn.Data{Name: r.Name, Content: make([]byte, size)}).Append(nil))
	})
	if err != nil {
		n.t.Fatal(err)
	}
	return asked
}

func fetch(t *testing.T, app *client.Client, name string) *client.Reply {
	t.Helper()
	return must(app.Express(t.Context(), ndn.Interest{Name: ndn.MustParseName(name), Lifetime: patience}))(t)
}

// reachable tries once, briefly.
func reachable(t *testing.T, app *client.Client, name string) bool {
	_, err := app.Express(t.Context(), ndn.Interest{Name: ndn.MustParseName(name), Lifetime: 200 * time.Millisecond})
	return err == nil
}

func interest(name string) []byte {
	return (&ndn.Interest{Name: ndn.MustParseName(name), Nonce: 1, HasNonce: true, Lifetime: patience}).Append(nil)
}

func eventually(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !happened(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}
