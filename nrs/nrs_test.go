package nrs_test

import (
	"bytes"
	"errors"
	"io/fs"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rs/zerolog"
	"go.uber.org/goleak"

	"github.com/ndnd-cached/ndnd-cached/fw"
	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/internal/resolve"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/nrs"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var (
	resolverName = ndn.MustParseName("/hub/nrs")
	fileName     = ndn.MustParseName("/video/intro/v=1")
)

// The file has four chunks.
const (
	segmentSize  = 100
	fileSegments = 4 * resolve.ChunkSegments
)

// A campus is three daemons on loopback. The routers a and b cache and resolve;
// the hub between them has no cache, and the resolver as an application.
type campus struct {
	t         *testing.T
	keys      string
	a, b, hub *fw.Forwarder
	resolver  *nrs.Resolver
	file      []byte
}

func must[T any](v T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

func newCampus(t *testing.T, tuneB func(*fw.Config)) *campus {
	c := &campus{t: t, keys: t.TempDir(), file: make([]byte, fileSegments*segmentSize)}
	_, _ = rand.NewChaCha8([32]byte{}).Read(c.file)
	for _, owner := range []string{"a", "b", "video"} {
		if err := nrs.GenerateKey(c.key(owner)); err != nil {
			t.Fatal(err)
		}
	}
	hub := daemonConfig()
	hub.Cache.Capacity = 0
	c.hub = c.start(hub)
	c.startResolver()

	b := c.edgeConfig("b")
	if tuneB != nil {
		tuneB(&b)
	}
	c.a, c.b = c.start(c.edgeConfig("a")), c.start(b)
	hub.Routes = []config.Route{routeTo("/a", c.a), routeTo("/b", c.b)}
	if err := c.hub.Reload(hub); err != nil {
		t.Fatal(err)
	}
	return c
}

func (c *campus) key(file string) string { return filepath.Join(c.keys, file) }

func daemonConfig() fw.Config {
	cfg := fw.DefaultConfig()
	cfg.Workers, cfg.Listen.UDP = 2, []string{"127.0.0.1:0"}
	return cfg
}

func (c *campus) edgeConfig(router string) fw.Config {
	cfg := daemonConfig()
	cfg.Routes = []config.Route{routeTo("/", c.hub)}
	r := &cfg.Resolution
	r.Name, r.Key, r.Resolvers = ndn.MustParseName("/"+router), c.key(router+".key"), []ndn.Name{resolverName}
	r.Timeout, r.Lifetime = tomlfile.Duration(resolve.MaxTimeout), tomlfile.Duration(time.Hour)
	return cfg
}

func routeTo(prefix string, f *fw.Forwarder) config.Route {
	return config.Route{Prefix: ndn.MustParseName(prefix), URI: f.Listeners()[0]}
}

func (c *campus) start(cfg fw.Config) *fw.Forwarder {
	f := must(fw.Start(cfg, zerolog.Nop()))(c.t)
	c.t.Cleanup(f.Close)
	return f
}

func (c *campus) resolverConfig() nrs.Config {
	return nrs.Config{
		Name: resolverName, Routers: map[string]string{"/a": c.key("a.pub"), "/b": c.key("b.pub")},
		Publishers: map[string]string{"/b": c.key("video.pub")},
	}
}

func (c *campus) startResolver() {
	c.resolver = must(nrs.Start(c.resolverConfig(), c.hub.Dial, zerolog.Nop()))(c.t)
	c.t.Cleanup(c.resolver.Close)
}

func (c *campus) app(at *fw.Forwarder) *client.Client {
	app := client.New(must(at.Dial())(c.t))
	c.t.Cleanup(app.Close)
	return app
}

// produce serves the file at a router until the result is closed, and counts the Interests.
func (c *campus) produce(at *fw.Forwarder) (*client.Client, *atomic.Int64) {
	app, asked := c.app(at), new(atomic.Int64)
	object := client.Object{Name: fileName, Content: bytes.NewReader(c.file), Size: int64(len(c.file)), SegmentSize: segmentSize}
	publication := must(client.NewPublication(object, nil))(c.t)
	err := app.Serve(c.t.Context(), fileName.Prefix(1), func(r *client.Request) {
		asked.Add(1)
		publication.Answer(r)
	})
	if err != nil {
		c.t.Fatal(err)
	}
	return app, asked
}

// fetch gets the file at a router, and calls after with the number of each segment.
// Its Interests live so long that a loaded machine does not pass for a dead holder.
func (c *campus) fetch(at *fw.Forwarder, after func(segment int)) {
	c.t.Helper()
	app := c.app(at)
	for segment := range fileSegments {
		i := ndn.Interest{Name: fileName.Append(ndn.Segment.Number(uint64(segment))), Lifetime: time.Minute}
		if reply := must(app.Express(c.t.Context(), i))(c.t); !bytes.Equal(reply.Content, c.file[segment*segmentSize:][:segmentSize]) {
			c.t.Fatalf("segment %d is wrong", segment)
		}
		if after != nil {
			after(segment)
		}
	}
}

// awaitSources waits until the resolver names that many sources for each chunk of the file.
func (c *campus) awaitSources(count int) {
	c.t.Helper()
	app, deadline := c.app(c.hub), time.Now().Add(time.Minute)
	for segment := uint64(0); segment < fileSegments; {
		var finding resolve.Finding
		reply, err := app.Express(c.t.Context(), resolve.Question(resolverName, fileName.Append(ndn.Segment.Number(segment))))
		if err == nil {
			finding, err = resolve.ParseFinding(reply.Content)
		}
		switch {
		case err == nil && len(finding.Holders)+len(finding.Publishers) == count:
			segment += resolve.ChunkSegments
		case time.Now().After(deadline):
			c.t.Fatalf("sources of segment %d: %v and error %v, want %d", segment, finding, err, count)
		default:
			time.Sleep(10 * time.Millisecond)
		}
	}
}

func TestASiblingServesAFileWhoseProducerHasStopped(t *testing.T) {
	for tier, tune := range map[string]func(*testing.T, *fw.Config){
		"memory": func(*testing.T, *fw.Config) {},
		"disk": func(t *testing.T, cfg *fw.Config) {
			cfg.Cache.Capacity, cfg.Disk.Dirs, cfg.Disk.Size = 0, []string{t.TempDir()}, 50e6
		},
	} {
		t.Run(tier, func(t *testing.T) {
			c := newCampus(t, func(cfg *fw.Config) { tune(t, cfg) })
			producer, _ := c.produce(c.hub)
			c.fetch(c.b, nil)
			producer.Close()
			c.awaitSources(1)
			c.fetch(c.a, nil)
		})
	}
}

func TestATransferOutlivesItsResolver(t *testing.T) {
	c := newCampus(t, nil)
	_, asked := c.produce(c.hub)
	c.fetch(c.b, nil)
	c.awaitSources(1)
	asked.Store(0)
	c.fetch(c.a, func(segment int) {
		if segment == fileSegments/2-1 {
			c.resolver.Close()
		}
	})
	if got := asked.Load(); got != fileSegments/2 {
		t.Errorf("the producer served %d segments, want the second half of %d", got, fileSegments)
	}
}

func TestARestartedResolverRefills(t *testing.T) {
	c := newCampus(t, func(cfg *fw.Config) {
		cfg.Resolution.Timeout, cfg.Resolution.Lifetime = tomlfile.Duration(time.Second), tomlfile.Duration(3*time.Second)
	})
	c.produce(c.hub)
	c.fetch(c.b, nil)
	c.awaitSources(1)
	c.resolver.Close()
	c.startResolver()
	c.awaitSources(1)
}

func TestAResolverReconnectsWithItsTable(t *testing.T) {
	c := newCampus(t, nil)
	c.resolver.Close()
	var first net.Conn
	var once sync.Once
	resolver := must(nrs.Start(c.resolverConfig(), func() (net.Conn, error) {
		conn, err := c.hub.Dial()
		once.Do(func() { first = conn })
		return conn, err
	}, zerolog.Nop()))(t)
	defer resolver.Close()
	c.produce(c.hub)
	c.fetch(c.b, nil)
	c.awaitSources(1)
	first.Close()
	c.awaitSources(1)
}

func TestAPublishedFileNeedsNoRoute(t *testing.T) {
	c := newCampus(t, func(cfg *fw.Config) { cfg.Cache.Capacity = 0 })
	c.produce(c.b)
	p := nrs.Publication{Prefixes: []ndn.Name{fileName.Prefix(1)}, At: ndn.MustParseName("/b"), Key: c.key("a.key"), Resolver: resolverName}
	if _, err := nrs.Publish(t.Context(), p, c.b.Dial, zerolog.Nop()); !errors.Is(err, resolve.ErrUntrusted) {
		t.Errorf("with another's key: %v", err)
	}
	p.Key = c.key("video.key")
	publisher := must(nrs.Publish(t.Context(), p, c.b.Dial, zerolog.Nop()))(t)
	c.fetch(c.a, nil)
	c.awaitSources(2)
	publisher.Close()
	c.awaitSources(1)
}

func TestGenerateKeyOverwritesNothing(t *testing.T) {
	base := filepath.Join(t.TempDir(), "a")
	if err := os.WriteFile(base+".pub", []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := nrs.GenerateKey(base); !errors.Is(err, fs.ErrExist) {
		t.Errorf("error: %v", err)
	}
	if left, _ := filepath.Glob(base + "*"); len(left) != 1 || string(must(os.ReadFile(base+".pub"))(t)) != "mine" {
		t.Errorf("left %v", left)
	}
}

func TestBadSettingsSayWhatToDo(t *testing.T) {
	dir := t.TempDir()
	if err := nrs.GenerateKey(filepath.Join(dir, "a")); err != nil {
		t.Fatal(err)
	}
	const router, node = "[resolution]\nname = '/a'\nkey = 'a.key'\nresolvers = ['/n']\n", "[[resolution.node]]\nname = '/n'\n"
	const trusting = node + "routers = {'/a' = 'a.pub'}\n"
	for _, c := range []struct{ text, want string }{
		{router + trusting, ""},
		{"[resolution]\nresolvers = ['/n']", "resolution.name: a name is needed"},
		{"[resolution]\nname = '/a'\nresolvers = ['/n']", "nrs keygen"},
		{"[resolution]\nname = '/a'\nkey = 'a.key'", "resolution.resolvers: missing"},
		{strings.Replace(router, "a.key", "a.pub", 1), "no unencrypted private key"},
		{strings.Replace(router, "'/n'", "'/n', '/n'", 1), "/n is listed twice"},
		{router + "source = 'neerest'", `did you mean "nearest"`},
		{router + "lifetime = '1s'", "resolution.lifetime: 1s is out of range; use 1.5s to"},
		{node, "node.0.routers: no one may register"},
		{node + "routers = {'/a' = 'a.key'}", "this is a private key"},
		{trusting + "parent = '/n'", "its own parent"},
		{trusting + "parent = '/up'\npublishers = {'/a' = 'a.pub'}", "at the global level"},
		{trusting + "redis = 'localhost'", "write it like redis://"},
		{trusting + trusting, "/n runs here already"},
	} {
		path := filepath.Join(dir, "router.toml")
		if err := os.WriteFile(path, []byte(c.text), 0o600); err != nil {
			t.Fatal(err)
		}
		cfg := must(fw.LoadConfig(path))(t)
		if err := cfg.Check(); (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.text, err, c.want)
		}
	}
}
