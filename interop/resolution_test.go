//go:build linux

package interop

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/nrs"
)

// A campus is the routers a and b below a hub, which has no cache and runs the resolver.
type campus struct {
	t         *testing.T
	hub, a, b *host
	killB     func()
}

// A layout has each daemon's program, which is ours if it is empty, and what to add to its [resolution].
// KEYS stands for the directory of keys, and SELF for the router's label.
type layout struct {
	hubProgram, aProgram, bProgram string
	hub, a, b                      string
}

// The timeouts are long, so that a busy machine does not pass for a dead holder.
const (
	asking    = "timeout = '2s'\nkey = 'KEYS/SELF.key'\nresolvers = ['/hub/nrs']\n"
	following = asking + "summary_key = 'KEYS/hub.pub'\n"
	hashing   = "timeout = '2s'\nhomes = ['/b']\n"

	resolving   = "[[resolution.node]]\nname = '/hub/nrs'\nrouters = {'/a' = 'KEYS/a.pub', '/b' = 'KEYS/b.pub'}\n"
	summarizing = resolving + "key = 'KEYS/hub.key'\n"
)

func newCampus(t *testing.T, l layout) *campus {
	c, keys := &campus{t: t, hub: newHost(t), a: newHost(t), b: newHost(t)}, t.TempDir()
	for label, h := range map[string]*host{"hub": c.hub, "a": c.a, "b": c.b} {
		h.udp = fmt.Sprintf("udp4://127.0.0.1:%d", 20000+stockPorts.Add(1))
		must(t, nrs.GenerateKey(filepath.Join(keys, label)))
	}
	start := func(h *host, label, program, settings, arguments string) (kill func()) {
		file := h.write("settings", []byte(strings.NewReplacer("KEYS", keys, "SELF", label).Replace("[resolution]\nname = '/SELF'\n"+settings)))
		kill = h.start(fmt.Sprintf("%s run %s --socket %s --udp %s %s",
			cmp.Or(program, ours), file, h.socket(), strings.TrimPrefix(h.udp, "udp4://"), arguments), nil)
		eventually(t, label+" listens", func() bool {
			h.app, _ = client.Dial(t.Context(), h.socket())
			return h.app != nil
		})
		t.Cleanup(h.app.Close)
		return kill
	}
	start(c.hub, "hub", l.hubProgram, l.hub, "--capacity 0 --route /a="+c.a.udp+" --route /b="+c.b.udp)
	start(c.a, "a", l.aProgram, l.a, "--route /="+c.hub.udp)
	c.killB = start(c.b, "b", l.bProgram, l.b, "--route /="+c.hub.udp)
	return c
}

// campusFile has four chunks, and is far longer than a pipe holds.
var campusFile = randomBytes(campusSegments * 1000)

const campusSegments = 500

// plant serves a file at the hub and has b fetch it.
func (c *campus) plant(name string) (stopProducer func()) {
	stop := c.hub.serve(strings.TrimSuffix(name, "/v=1"), ours+" put --segment-size 1000 "+name, campusFile)
	c.b.fetch(ours+" get "+name, campusFile)
	return stop
}

// awaitTable waits until the resolver, if there is one, has as many entries as the routers have chunks.
func (c *campus) awaitTable() {
	eventually(c.t, "the table is right", func() bool {
		resolvers := c.hub.report().Resolution.Resolvers
		if len(resolvers) == 0 {
			return true
		}
		a, b := c.a.report().Resolution.Agent, c.b.report().Resolution.Agent
		return a.Levels[0].Registered && b.Levels[0].Registered && resolvers[0].Entries == a.Chunks+b.Chunks
	})
}

// fetchDespite has a fetch the file, and calls mishap when the first bytes are there.
func (c *campus) fetchDespite(line string, mishap func()) {
	c.t.Helper()
	cmd := c.a.command(c.t.Context(), line, nil)
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	pipe, _ := cmd.StdoutPipe()
	must(c.t, cmd.Start())
	output := bufio.NewReader(pipe)
	_, _ = output.Peek(1)
	mishap()
	got, _ := io.ReadAll(output)
	if err := cmd.Wait(); err != nil || !bytes.Equal(got, campusFile) {
		c.t.Fatalf("%s: %d of %d bytes, and error %v\n%.2000s", line, len(got), len(campusFile), err, &complaints)
	}
}

func TestASiblingServesAStockConsumerAndMayBeKilled(t *testing.T) {
	for way, l := range map[string]layout{
		"summary": {hub: summarizing, a: following, b: following},
		"hash":    {hub: hashing, a: hashing, b: hashing},
	} {
		// A small window, so that most of the file is still to be asked for when the holder dies.
		for _, fetcher := range []string{"ndnget --pipeline-type fixed --pipeline-size 8 --lifetime 16000", ndnts + "fetch", ours + " get --window 8"} {
			program, _, _ := strings.Cut(fetcher, " ")
			t.Run(way+"/"+program, func(t *testing.T) {
				switch need(t); program {
				case "node":
					needNDNts(t)
				case ours:
					t.Parallel()
				default:
					need(t, program)
					t.Parallel()
				}
				c := newCampus(t, l)
				c.plant("/p/orphan/v=1")()
				c.awaitTable()
				c.a.fetch(fetcher+" /p/orphan/54=%01", campusFile)

				c.plant("/p/served/v=1")
				c.awaitTable()
				if way == "summary" {
					eventually(t, "a has the summary", func() bool {
						return c.a.report().Resolution.Agent.Nearby == c.b.report().Resolution.Agent.Chunks
					})
				}
				before := c.a.report().Fallbacks
				c.fetchDespite(fetcher+" /p/served/54=%01", c.killB)
				if c.a.report().Fallbacks == before {
					t.Error("no Interest was on its way to the holder")
				}
			})
		}
	}
}

func TestResolutionWorksWithAnEarlierRelease(t *testing.T) {
	old := os.Getenv("NDND_CACHED_RELEASED")
	if old == "" {
		t.Skip("set NDND_CACHED_RELEASED to the program of an earlier release")
	}
	need(t, old)
	for what, l := range map[string]layout{
		"old routers":  {aProgram: old, bProgram: old, hub: summarizing, a: asking, b: asking},
		"old resolver": {hubProgram: old, hub: resolving, a: following, b: following},
		"old holder":   {bProgram: old, hub: summarizing, a: following, b: asking},
		"old edge":     {aProgram: old, hub: summarizing, a: asking, b: following},
	} {
		t.Run(what, func(t *testing.T) {
			c := newCampus(t, l)
			c.plant("/p/file/v=1")()
			c.awaitTable()
			c.a.fetch(ours+" get /p/file/v=1", campusFile)
		})
	}
}

// A redis is a server of the test's own, which reads its last snapshot when it starts.
type redis struct {
	*host
	process *exec.Cmd
}

func (r *redis) start() {
	r.process = r.command(r.t.Context(), "redis-server --port 0 --unixsocket "+r.socket()+" --dir "+r.home, nil)
	r.process.Args = append(r.process.Args, "--save", "")
	must(r.t, r.process.Start())
	r.order("PING")
}

func (r *redis) kill() {
	_ = r.process.Process.Kill()
	_ = r.process.Wait()
}

func (r *redis) order(command string) {
	eventually(r.t, "Redis obeys "+command, func() bool {
		conn, err := net.Dial("unix", r.socket())
		if err != nil {
			return false
		}
		defer conn.Close()
		fmt.Fprintln(conn, command)
		reply, _ := bufio.NewReader(conn).ReadByte()
		return reply == '+'
	})
}

func TestTransfersOutliveWhatHappensToRedis(t *testing.T) {
	need(t, "redis-server")
	t.Parallel()
	const lifetime = 9 * time.Second
	r, router := &redis{host: newHost(t)}, asking+fmt.Sprintf("lifetime = '%v'\n", lifetime)
	c := newCampus(t, layout{hub: resolving + "redis = 'unix://" + r.socket() + "'", a: router, b: router})
	signal := func(s syscall.Signal) func() { return func() { must(t, r.process.Process.Signal(s)) } }
	nothing := func() {}
	for _, step := range []struct {
		what                   string
		before, during, repair func()
	}{
		{"absent", nothing, nothing, r.start},
		{"killed", nothing, r.kill, r.start},
		{"paused", nothing, signal(syscall.SIGSTOP), signal(syscall.SIGCONT)},
		{"flushed", nothing, func() { r.order("FLUSHALL") }, nothing},
		{"restored", func() { r.order("SAVE") }, func() { r.kill(); r.start() }, nothing},
	} {
		name := "/p/" + step.what + "/v=1"
		step.before()
		if c.plant(name); r.process != nil {
			c.awaitTable()
		}
		for segment := range uint64(campusSegments) {
			if segment == campusSegments/5 {
				step.during()
			}
			// Each is asked for once, so that no retransmission hides a loss.
			_, err := c.a.app.Express(t.Context(), ndn.Interest{Name: ndn.MustParseName(name).Append(ndn.Segment.Number(segment)), Lifetime: time.Minute})
			must(t, err)
		}
		step.repair()
		repaired := time.Now()
		c.awaitTable()
		t.Logf("%s: the table was right after %.1f s, with a lifetime of %v", step.what, time.Since(repaired).Seconds(), lifetime)
		c.hub.run(ours+" nrs lookup --resolver /hub/nrs "+name, "cache /a", "cache /b")
	}
	r.kill()
}
