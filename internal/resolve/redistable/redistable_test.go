package redistable

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/resolve"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A server is a redis-server of the test's own, on a Unix socket.
type server struct {
	t       *testing.T
	socket  string
	process *exec.Cmd
}

func newServer(t *testing.T) *server {
	if _, err := exec.LookPath("redis-server"); err != nil && os.Getenv("CI") == "true" {
		t.Fatal(err)
	} else if err != nil {
		t.Skip("redis-server is not on PATH")
	}
	s := &server{t: t, socket: filepath.Join(t.TempDir(), "s")}
	s.start()
	t.Cleanup(s.kill)
	return s
}

func (s *server) start() {
	s.process = exec.Command("redis-server", "--port", "0", "--unixsocket", s.socket, "--save", "", "--dir", filepath.Dir(s.socket))
	if err := s.process.Start(); err != nil {
		s.t.Fatal(err)
	}
	eventually(s.t, "redis-server listens", func() bool {
		conn, err := net.Dial("unix", s.socket)
		return err == nil && conn.Close() == nil
	})
}

func (s *server) kill() {
	_ = s.process.Process.Kill()
	_ = s.process.Wait()
}

func (s *server) open(resolver string, limit int) *Table {
	table, err := Open("unix://"+s.socket, ndn.MustParseName(resolver), limit, rand.New(rand.NewPCG(rand.Uint64(), 0)))
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(table.Close)
	return table
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("timed out until", what)
		}
	}
}

var start = time.Now()

func now() core.Time { return time.Since(start) }

// A holder sends batches as a router does.
type holder struct {
	t     *testing.T
	name  ndn.Name
	batch resolve.Batch
}

func join(t *testing.T, table resolve.Table, name string) *holder {
	h := &holder{t, ndn.MustParseName(name), resolve.Batch{Lifetime: time.Hour}}
	h.batch.Session = h.expect(table, resolve.NoSession).Offer
	return h
}

func (h *holder) send(table resolve.Table, added, removed []resolve.EID, verdict resolve.Verdict) {
	h.t.Helper()
	h.batch.Sequence++
	h.batch.Added, h.batch.Removed = added, removed
	h.expect(table, verdict)
}

// expect applies the last batch.
func (h *holder) expect(table resolve.Table, verdict resolve.Verdict) resolve.Receipt {
	h.t.Helper()
	receipt, err := table.Apply(now(), h.name, &h.batch)
	if err != nil || receipt.Verdict != verdict {
		h.t.Fatalf("batch %d of %s: verdict %d and error %v, want verdict %d", h.batch.Sequence, h.name, receipt.Verdict, err, verdict)
	}
	return receipt
}

func ids(numbers ...byte) (list []resolve.EID) {
	for _, n := range numbers {
		list = append(list, resolve.EID{n})
	}
	return list
}

func expectHolders(t *testing.T, table resolve.Table, of []resolve.EID, want string) {
	t.Helper()
	if names, err := table.Holders(now(), of); err != nil || fmt.Sprint(names) != want {
		t.Errorf("holders: got %v and error %v, want %s", names, err, want)
	}
}

func expectEntries(t *testing.T, table resolve.Table, want int) {
	t.Helper()
	if entries, err := table.Sweep(now()); err != nil || entries != want {
		t.Errorf("entries: got %d and error %v, want %d", entries, err, want)
	}
}

var contract = map[string]func(*testing.T, resolve.Table){
	"a holder withdraws only its own": func(t *testing.T, table resolve.Table) {
		a, b := join(t, table, "/a"), join(t, table, "/b")
		a.send(table, ids(1, 2, 2), nil, resolve.Applied)
		b.send(table, ids(2), ids(1), resolve.Applied)
		expectHolders(t, table, ids(1), "[/a]")
		expectHolders(t, table, ids(3, 2, 1), "[/b /a]")
		a.send(table, nil, ids(1, 2), resolve.Applied)
		expectHolders(t, table, ids(1, 2), "[/b]")
		expectEntries(t, table, 1)
	},
	"a batch counts once": func(t *testing.T, table resolve.Table) {
		a := join(t, table, "/a")
		a.send(table, ids(1), nil, resolve.Applied)
		recorded := *a
		a.send(table, nil, ids(1), resolve.Applied)
		a.expect(table, resolve.Replayed)
		recorded.expect(table, resolve.Replayed)
		expectHolders(t, table, ids(1), "[]")
	},
	"a new session drops the old": func(t *testing.T, table resolve.Table) {
		old := join(t, table, "/a")
		old.send(table, ids(1, 2), nil, resolve.Applied)
		restarted := join(t, table, "/a")
		expectHolders(t, table, ids(1), "[/a]")
		restarted.send(table, ids(2), nil, resolve.Applied)
		old.send(table, ids(3), nil, resolve.NoSession)
		expectHolders(t, table, ids(1, 3), "[]")
		expectEntries(t, table, 1)
		expectHolders(t, table, ids(2), "[/a]")
	},
	"a table that is behind its receipts starts the holder over": func(t *testing.T, table resolve.Table) {
		a := join(t, table, "/a")
		a.send(table, ids(1), nil, resolve.Applied)
		a.batch.Accepted = 1
		a.send(table, nil, nil, resolve.Applied)
		a.batch.Sequence, a.batch.Accepted = 3, 3
		a.send(table, nil, nil, resolve.NoSession)
		expectHolders(t, table, ids(1), "[]")
	},
	"parts are kept and replaced": func(t *testing.T, table resolve.Table) {
		a := join(t, table, "/a")
		for _, parts := range [][]resolve.Part{{{7}, {5, 1 << 63}}, {{2}, {}}} {
			a.batch.Parts = parts
			a.send(table, ids(1, 2), nil, resolve.Applied)
			for i, part := range parts {
				if got, err := table.Holders(now(), ids(byte(1+i))); err != nil || len(got) != 1 || got[0].Part != part {
					t.Errorf("got %#v and error %v, want the part %v", got, err, part)
				}
			}
		}
	},
	"a session expires": func(t *testing.T, table resolve.Table) {
		a := join(t, table, "/a")
		a.batch.Lifetime = 20 * time.Millisecond
		a.send(table, ids(1), nil, resolve.Applied)
		eventually(t, "the holder is gone", func() bool {
			names, err := table.Holders(now(), ids(1))
			return err == nil && len(names) == 0
		})
		a.send(table, nil, nil, resolve.NoSession)
		expectEntries(t, table, 0)
	},
	"the table and its answers are bounded": func(t *testing.T, table resolve.Table) {
		for i := range contractLimit - 1 {
			join(t, table, fmt.Sprint("/", i)).send(table, ids(1), nil, resolve.Applied)
		}
		a := join(t, table, "/a")
		a.send(table, ids(1, 2), nil, resolve.Overflowed)
		a.send(table, ids(1), nil, resolve.Applied)
		expectEntries(t, table, contractLimit)
		if names, _ := table.Holders(now(), ids(1)); len(names) != resolve.MaxHolders || !slices.ContainsFunc(names, func(h resolve.Holder) bool { return h.Equal(a.name) }) {
			t.Errorf("holders: %v", names)
		}
	},
}

const contractLimit = 50

func TestMemoryKeepsTheContract(t *testing.T) {
	for what, check := range contract {
		t.Run(what, func(t *testing.T) { check(t, resolve.NewMemoryTable(contractLimit, rand.New(rand.NewPCG(1, 2)))) })
	}
}

func TestRedisKeepsTheContract(t *testing.T) {
	s := newServer(t)
	for what, check := range contract {
		table := s.open("/"+what, contractLimit)
		t.Run(what, func(t *testing.T) { check(t, table) })
	}
}

func TestResolversOfOneNameShare(t *testing.T) {
	s := newServer(t)
	first, second, stranger := s.open("/nrs", 10), s.open("/nrs", 10), s.open("/other", 10)
	a := join(t, first, "/a")
	a.send(first, ids(1), nil, resolve.Applied)
	a.expect(second, resolve.Replayed)
	a.send(second, ids(2), nil, resolve.Applied)
	expectHolders(t, second, ids(1), "[/a]")
	expectHolders(t, first, ids(2), "[/a]")
	expectHolders(t, stranger, ids(1, 2), "[]")
}

func TestARestartedServer(t *testing.T) {
	s := newServer(t)
	table := s.open("/nrs", 10)
	a := join(t, table, "/a")
	a.send(table, ids(1), nil, resolve.Applied)
	s.kill()
	if _, err := table.Holders(now(), ids(1)); err == nil {
		t.Error("a dead server gave no error")
	}
	s.start()
	eventually(t, "the table works again", func() bool {
		_, err := table.Sweep(now())
		return err == nil
	})
	a.expect(table, resolve.NoSession)
}

func TestABadURLKeepsItsPasswordSecret(t *testing.T) {
	for _, text := range []string{"redis://user:secret@localhost:port", "http://user:secret@localhost", "localhost"} {
		if err := CheckURL(text); err == nil || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: %v", text, err)
		}
	}
}
