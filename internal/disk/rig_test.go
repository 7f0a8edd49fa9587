package disk

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rs/zerolog"
	"github.com/zeebo/xxh3"
	"go.uber.org/goleak"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A rig drives a store as a worker would, in a time that only the test advances.
type rig struct {
	*Store
	t      testing.TB
	config Config
	tier   *Tier
	now    atomic.Int64
	// waiting maps the Worker of each ticket, which here numbers the question, to its channel.
	waiting   sync.Map
	questions atomic.Int64
}

// testClock is that of a machine that was booted an hour before the process started.
func testClock() chunk.Clock {
	epoch := time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
	return chunk.Clock{Stamp: chunk.Stamp{Boot: 1, BootTime: epoch.Add(-time.Hour).UnixNano()}, Epoch: epoch.UnixNano()}
}

func newRig(t testing.TB, adjust ...func(*Config)) *rig {
	r := &rig{t: t}
	r.config = Config{
		Dirs: []string{t.TempDir()}, Size: 1e9, DeletionRatio: 0.25, Memory: 8e6, Backlog: 64e6, Log: zerolog.Nop(),
		Clock: testClock(), Now: r.time, Deliver: r.deliver, pulseTime: 4 * time.Second,
	}
	for _, f := range adjust {
		f(&r.config)
	}
	r.start()
	t.Cleanup(r.stop)
	return r
}

func sized(size int64) func(*Config) { return func(c *Config) { c.Size = size } }

func (r *rig) time() core.Time { return core.Time(r.now.Load()) }
func (r *rig) dir() string     { return r.config.Dirs[0] }
func (r *rig) stats() Stats    { return r.Stats()[0] }

func (r *rig) start() {
	r.t.Helper()
	var err error
	r.Store, err = Open(r.config)
	must(r.t, err)
	r.tier = r.NewTier()
	r.await("the disks to load", func() bool {
		return !slices.ContainsFunc(r.Stats(), func(s Stats) bool { return s.State == Loading })
	})
}

func (r *rig) stop() {
	if r.Store != nil {
		r.Close()
		r.Store = nil
	}
}

func (r *rig) restart() {
	r.stop()
	r.start()
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (r *rig) await(what string, done func() bool) {
	r.t.Helper()
	for start := time.Now(); !done(); time.Sleep(time.Millisecond) {
		if time.Since(start) > time.Minute {
			r.t.Fatalf("gave up waiting for %s; %+v", what, r.Stats())
		}
	}
}

// onEachVolume runs job on the disks that are in use.
func (r *rig) onEachVolume(job func(*volume) error) error {
	failures := make([]error, len(r.devices))
	onEachVolume(r.Store, failures, func(_ int, v *volume) (struct{}, error) { return struct{}{}, job(v) })
	return errors.Join(slices.DeleteFunc(failures, func(err error) bool { return errors.As(err, new(absence)) })...)
}

// flush returns when all that was offered has been written.
func (r *rig) flush() {
	r.t.Helper()
	must(r.t, r.onEachVolume(func(*volume) error { return nil }))
}

// settle writes all that was offered, and does the chores that are due.
func (r *rig) settle() {
	r.t.Helper()
	must(r.t, r.onEachVolume((*volume).doChores))
}

func (v *volume) doChores() error {
	defer v.publish()
	return v.insist(func() (err error) {
		for more := true; more && err == nil; {
			more, err = v.chore()
		}
		return err
	})
}

func (r *rig) deliver(question int, answers []Answer) {
	if reply, ok := r.waiting.LoadAndDelete(question); ok {
		found := answers[0].Found
		found.Wire = bytes.Clone(found.Wire)
		reply.(chan core.Found) <- found
	}
}

// ask returns the channel on which the answer comes.
func (r *rig) ask(tier *Tier, i ndn.Interest) <-chan core.Found {
	question, reply := int(r.questions.Add(1)), make(chan core.Found, 1)
	r.waiting.Store(question, reply)
	if found, later := tier.Find(r.time(), &i, core.Ticket{Worker: question}); !later {
		r.deliver(question, []Answer{{Found: found}})
	}
	return reply
}

// find applies MustBeFresh to the answer, as the core does.
func (r *rig) find(i ndn.Interest) []byte {
	found := <-r.ask(r.tier, i)
	if i.MustBeFresh && found.FreshUntil <= r.time() {
		return nil
	}
	return found.Wire
}

func name(uri string) ndn.Name {
	n, err := ndn.ParseName(uri)
	if err != nil {
		panic(err)
	}
	return n
}

// An object makes packets whose content follows from their name.
type object struct {
	uri string
	// segments is 0 for a packet without a segment number.
	segments, size int
	freshness      time.Duration
	endless        bool
}

func (o object) count() int { return max(o.segments, 1) }

func (o object) name(segment int) ndn.Name {
	if o.segments == 0 {
		return name(o.uri)
	}
	return name(o.uri).Append(ndn.Segment.Number(uint64(segment)))
}

func (o object) wire(segment int) []byte {
	d := ndn.Data{Name: o.name(segment), Freshness: o.freshness, Content: make([]byte, o.size)}
	random := rand.NewPCG(xxh3.Hash(d.Name), 0)
	for i := 0; i < o.size; i += 16 {
		d.Content[i] = byte(random.Uint64())
	}
	if o.segments > 0 && !o.endless {
		d.FinalBlock = ndn.Segment.Number(uint64(o.segments - 1))
	}
	return d.Append(nil)
}

func (r *rig) offerTo(tier *Tier, wire []byte) {
	var d ndn.Data
	if err := d.Parse(wire); err != nil {
		r.t.Error(err)
	}
	tier.Offer(r.time(), &d, wire)
}

func (r *rig) offer(objects ...object) {
	for _, o := range objects {
		for segment := range o.count() {
			r.offerTo(r.tier, o.wire(segment))
		}
	}
}

// served counts the packets of an object that the store answers with, and fails on a wrong one.
func (r *rig) served(o object) (count int) {
	r.t.Helper()
	for segment := range o.count() {
		if wire := r.find(ndn.Interest{Name: o.name(segment)}); wire != nil {
			if count++; !bytes.Equal(wire, o.wire(segment)) {
				r.t.Fatalf("wrong bytes for %s", o.name(segment))
			}
		}
	}
	return count
}

func (r *rig) wantWhole(objects ...object) {
	r.t.Helper()
	for _, o := range objects {
		if got := r.served(o); got != o.count() {
			r.t.Errorf("%s: served %d of %d packets", o.uri, got, o.count())
		}
	}
}

// listed counts the packets under a prefix, without requesting them.
func (r *rig) listed(uri string) int {
	r.t.Helper()
	list, err := r.List(name(uri), nil, 1<<20)
	must(r.t, err)
	return len(list)
}

// contentsOf returns the contents of a directory by name.
func contentsOf(t testing.TB, dir string) map[string][]byte {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	all := map[string][]byte{}
	for _, e := range entries {
		all[e.Name()], err = os.ReadFile(filepath.Join(dir, e.Name()))
		must(t, err)
	}
	return all
}

// diskUse adds up whole blocks of the files that are there at the moment.
func diskUse(dir string) (bytes int64) {
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		if info, err := e.Info(); err == nil {
			bytes += wholeBlocks(info.Size())
		}
	}
	return bytes
}
