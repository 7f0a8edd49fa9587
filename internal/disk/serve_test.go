package disk

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func TestObjectsAreServedBeforeAndAfterARestart(t *testing.T) {
	objects := []object{
		{uri: "/one/packet", size: 100},
		{uri: "/one/segment", segments: 1},
		{uri: "/one/segment", size: 5},
		{uri: "/file", segments: 1500, size: 8000},
		{uri: "/stream", segments: 200, size: 1000, endless: true},
		{uri: "/", segments: 3, size: 10},
		{uri: "/long/" + strings.Repeat("n", 8000), segments: 3, size: 10},
		{uri: "/padded/50=%00%01", size: 10},
		{uri: "/far/seg=18446744073709551615", size: 10},
	}
	r := newRig(t)
	r.offer(objects...)
	r.wantWhole(objects...)
	r.restart()
	r.wantWhole(objects...)
}

func TestSegmentsInAnyOrderAndRepeatedAreWrittenOnce(t *testing.T) {
	r, o := newRig(t), object{uri: "/file", segments: 300, size: 1000}
	var workers sync.WaitGroup
	for range 3 {
		workers.Go(func() {
			tier := r.NewTier()
			for _, segment := range rand.Perm(o.segments) {
				r.offerTo(tier, o.wire(segment))
			}
		})
	}
	workers.Wait()
	r.settle()
	if s := r.stats(); s.Packets != 300 || s.WrittenBytes > int64(o.segments*(len(o.wire(299))+33)) {
		t.Errorf("wrote %d bytes for %d packets", s.WrittenBytes, s.Packets)
	}
	r.restart()
	r.wantWhole(o)
}

func TestAnUnfinishedChunkIsWrittenWithinASecond(t *testing.T) {
	r := newRig(t)
	r.offer(object{uri: "/stream", segments: 5, size: 10, endless: true})
	r.now.Add(int64(time.Second))
	r.await("the segments to be written", func() bool { return r.stats().Packets == 5 })
}

func TestAChunkThatTrickledInIsRewrittenAsOneRecord(t *testing.T) {
	r, o := newRig(t), object{uri: "/slow", segments: chunk.Segments, size: 100}
	for _, segment := range rand.Perm(o.segments) {
		r.offerTo(r.tier, o.wire(segment))
		r.flush()
	}
	r.settle()
	r.restart()
	if r.wantWhole(o); r.stats().Reads != 1 {
		t.Errorf("%d reads for one chunk", r.stats().Reads)
	}
}

func TestReadsAreSharedAndRunAheadOnlyForSequentialConsumers(t *testing.T) {
	r, o := newRig(t), object{uri: "/file", segments: 6 * chunk.Segments, size: 1000}
	r.offer(o)
	r.restart()
	if r.find(ndn.Interest{Name: o.name(700)}) == nil || r.stats().ReadBytes > 5000 {
		t.Errorf("read %d bytes for one packet", r.stats().ReadBytes)
	}

	r.restart()
	var replies []<-chan core.Found
	for segment := range chunk.Segments {
		replies = append(replies, r.ask(r.tier, ndn.Interest{Name: o.name(segment)}))
	}
	for segment, reply := range replies {
		if !bytes.Equal((<-reply).Wire, o.wire(segment)) {
			t.Fatalf("wrong answer for segment %d", segment)
		}
	}
	r.await("the next chunk to be read", func() bool { return r.stats().Reads >= 2 })
	if r.wantWhole(o); r.stats().Reads != 6 {
		t.Errorf("%d reads for 6 chunks", r.stats().Reads)
	}
}

func TestWhatWasReadAheadIsStreamingOnlyOnce(t *testing.T) {
	r, o := newRig(t), object{uri: "/file", segments: 2 * chunk.Segments, size: 1000}
	r.offer(o)
	r.restart()
	streaming := func(segment int) bool { return (<-r.ask(r.tier, ndn.Interest{Name: o.name(segment)})).Streaming }
	if streaming(0) {
		t.Error("the first chunk is streaming")
	}
	r.await("the reads to end", func() bool {
		r.memory.mu.Lock()
		defer r.memory.mu.Unlock()
		return len(r.memory.reads) == 0
	})
	if first, second := streaming(chunk.Segments), streaming(chunk.Segments); !first || second {
		t.Errorf("streaming at the first request: %v, and at the second: %v", first, second)
	}
}

func TestMissesAreAnsweredWithoutTheDisk(t *testing.T) {
	r := newRig(t)
	for i := range 20_000 {
		r.offer(object{uri: fmt.Sprintf("/p/%d/v=1", i), segments: 1})
	}
	r.settle()
	waited := 0
	for i := range 10_000 {
		interest := ndn.Interest{Name: name(fmt.Sprintf("/p/absent%d", i)), CanBePrefix: i%2 == 0}
		if _, later := r.tier.Find(0, &interest, core.Ticket{}); later {
			waited++
		}
	}
	if waited > 500 || r.stats().Reads > 0 {
		t.Errorf("%d of 10000 misses went to the index, and %d to a slab", waited, r.stats().Reads)
	}
	for i := 0; i < 20_000; i += 7 {
		if r.find(ndn.Interest{Name: name(fmt.Sprintf("/p/%d", i)), CanBePrefix: true}) == nil {
			t.Fatalf("the filter lost /p/%d as it grew", i)
		}
	}
}

func TestTheFilterGrowsWithNoTimeForChores(t *testing.T) {
	r := newRig(t)
	must(t, r.onEachVolume(func(v *volume) error { // no chore runs meanwhile
		for i := range 20_000 {
			if r.offer(object{uri: fmt.Sprintf("/p/%05d", i), segments: 1}); i%500 == 499 {
				v.device.write()
			}
		}
		wrong := 0
		for i := range 10_000 {
			if v.filter.Load().Has(v.keys.prefix(name(fmt.Sprint("/absent/", i)))) {
				wrong++
			}
			if !v.filter.Load().Has(v.keys.prefix(name(fmt.Sprintf("/p/%05d", 2*i)))) {
				return fmt.Errorf("the filter lost object %d", 2*i)
			}
		}
		if wrong > 500 {
			t.Errorf("the filter claims %d of 10000 absent names", wrong)
		}
		return nil
	}))
}

func TestCanBePrefixAndDigests(t *testing.T) {
	stale := object{uri: "/doc/v=1", segments: 200, size: 10}
	fresh := object{uri: "/doc/v=2", segments: 3, size: 10, freshness: time.Hour}
	plain := object{uri: "/plain/a/b/c/d/e/f/g/h/i/j/k/l/m/n", size: 10}
	digest := sha256.Sum256(stale.wire(130))
	r := newRig(t)
	r.offer(stale, fresh, plain)
	r.restart()
	for _, c := range []struct {
		interest ndn.Interest
		want     []byte
	}{
		{ndn.Interest{Name: name("/doc")}, nil},
		{ndn.Interest{Name: name("/doc"), CanBePrefix: true}, stale.wire(0)},
		{ndn.Interest{Name: name("/doc"), CanBePrefix: true, MustBeFresh: true}, fresh.wire(0)},
		{ndn.Interest{Name: name("/doc/v=1"), CanBePrefix: true, MustBeFresh: true}, nil},
		{ndn.Interest{Name: name("/do"), CanBePrefix: true}, nil},
		{ndn.Interest{Name: stale.name(131), CanBePrefix: true}, stale.wire(131)},
		{ndn.Interest{Name: stale.name(201), CanBePrefix: true}, nil},
		{ndn.Interest{Name: plain.name(0), CanBePrefix: true}, plain.wire(0)},
		{ndn.Interest{Name: plain.name(0).Prefix(-1), CanBePrefix: true}, plain.wire(0)},
		{ndn.Interest{Name: stale.name(130).Append(ndn.Component{Type: ndn.ImplicitDigest, Value: digest[:]}), ByDigest: true}, stale.wire(130)},
	} {
		if got := r.find(c.interest); !bytes.Equal(got, c.want) {
			t.Errorf("%+v: got %q, want %q", c.interest, got, c.want)
		}
	}
}

func TestNewerDataReplacesOlderOfTheSameName(t *testing.T) {
	r := newRig(t)
	old, newer := object{uri: "/file", segments: 10, size: 10}, object{uri: "/file", segments: 10, size: 20, freshness: time.Hour}
	r.offer(old)
	r.restart()
	r.wantWhole(old)
	r.offerTo(r.tier, object{uri: "/file", segments: 10, size: 15}.wire(4))
	r.offerTo(r.tier, newer.wire(4))
	for range 2 {
		if !bytes.Equal(r.find(ndn.Interest{Name: old.name(4), MustBeFresh: true}), newer.wire(4)) ||
			!bytes.Equal(r.find(ndn.Interest{Name: old.name(5)}), old.wire(5)) {
			t.Error("want the new segment 4 beside the old segment 5")
		}
		r.restart()
	}
}

func TestARestartNeverMakesStaleDataFresh(t *testing.T) {
	const second = int64(time.Second)
	for _, c := range []struct {
		name string
		// passed is the true time until the restart, set what was done to the wall clock.
		passed, set          int64
		reboot, trust, fresh bool
	}{
		{name: "soon", passed: 9 * second, fresh: true},
		{name: "late", passed: 11 * second},
		{name: "late, clock set back", passed: 11 * second, set: -10 * second},
		{name: "soon, clock set back", passed: 9 * second, set: -3600 * second, fresh: true},
		{name: "soon, clock set forward", passed: second, set: 10 * second},
		{name: "reboot", passed: second, reboot: true},
		{name: "trusted reboot", passed: second, reboot: true, trust: true, fresh: true},
		{name: "trusted reboot, late", passed: 11 * second, reboot: true, trust: true},
		{name: "trusted reboot into the past", passed: second, set: -7200 * second, reboot: true, trust: true},
	} {
		t.Run(c.name, func(t *testing.T) {
			r, o := newRig(t), object{uri: "/p/1", size: 10, freshness: 10 * time.Second}
			r.offer(o)
			r.stop()
			clock := &r.config.Clock
			clock.Epoch, clock.BootTime, clock.TrustWall = clock.Epoch+c.passed+c.set, clock.BootTime+c.set, c.trust
			if c.reboot {
				clock.Boot, clock.BootTime = clock.Boot+1, clock.Epoch
			}
			r.start()
			exact := r.find(ndn.Interest{Name: o.name(0), MustBeFresh: true}) != nil
			byPrefix := r.find(ndn.Interest{Name: name("/p"), CanBePrefix: true, MustBeFresh: true}) != nil
			if exact != c.fresh || byPrefix != c.fresh {
				t.Errorf("fresh by name %v and by prefix %v, want %v", exact, byPrefix, c.fresh)
			}
			r.wantWhole(o)
		})
	}
}

func TestKeepChoosesByPrefixSizeAndFreshness(t *testing.T) {
	r := newRig(t, func(c *Config) {
		c.Keep = Keep{
			Include: []ndn.Name{name("/a")}, Exclude: []ndn.Name{name("/a/live")},
			MinSize: 1000, MaxSize: 5000, MinFreshness: time.Second,
		}
	})
	for o, want := range map[object]int{
		{uri: "/a/fits", segments: 4, size: 500, freshness: time.Second}:                    4,
		{uri: "/b/fits", segments: 4, size: 500, freshness: time.Second}:                    0,
		{uri: "/a/live/fits", segments: 4, size: 500, freshness: time.Second}:               0,
		{uri: "/a/brief", segments: 4, size: 500, freshness: time.Millisecond}:              0,
		{uri: "/a/small", size: 999, freshness: time.Second}:                                0,
		{uri: "/a/large", segments: 20, size: 500, freshness: time.Second}:                  0,
		{uri: "/a/endless", segments: 20, size: 500, freshness: time.Second, endless: true}: 10,
	} {
		if r.offer(o); r.served(o) != want {
			t.Errorf("%s: kept %d packets, want %d", o.uri, r.served(o), want)
		}
	}
}

func TestObjectsSpreadOverDisksAndSurviveTheirReordering(t *testing.T) {
	r := newRig(t, func(c *Config) { c.Dirs = append(c.Dirs, t.TempDir()) })
	var objects []object
	for i := range 40 {
		objects = append(objects, object{uri: fmt.Sprintf("/p/%d", i), segments: 3, size: 100})
	}
	r.offer(objects...)
	r.settle()
	if s := r.Stats(); s[0].Objects < 10 || s[1].Objects < 10 {
		t.Errorf("the disks have %d and %d objects", s[0].Objects, s[1].Objects)
	}
	r.stop()
	r.config.Dirs = []string{r.config.Dirs[1], t.TempDir(), r.config.Dirs[0]}
	r.start()
	r.wantWhole(objects...)
}

func TestListPagesInCanonicalOrder(t *testing.T) {
	r := newRig(t, func(c *Config) { c.Dirs = append(c.Dirs, t.TempDir()) })
	var want []ndn.Name
	for _, o := range []object{{uri: "/p"}, {uri: "/p/a", segments: 300}, {uri: "/p/a/seg=3/x"}, {uri: "/p/a/seg=200/y", segments: 2}, {uri: "/p/b"}} {
		r.offer(o, object{uri: "/q" + o.uri})
		for segment := range o.count() {
			want = append(want, o.name(segment))
		}
	}
	slices.SortFunc(want, func(a, b ndn.Name) int { return bytes.Compare(a, b) })
	for _, limit := range []int{1, 5, 1000} {
		var got []ndn.Name
		for after := ndn.Name(nil); ; after = got[len(got)-1] {
			page, err := r.List(name("/p"), after, limit)
			if must(t, err); len(page) == 0 {
				break
			}
			for _, p := range page {
				got = append(got, p.Name)
			}
		}
		if !slices.EqualFunc(got, want, ndn.Name.Equal) {
			t.Errorf("pages of %d gave %v", limit, got)
		}
	}
	page, err := r.List(name("/p/a/seg=3"), nil, 10)
	if err != nil || len(page) != 2 || page[0].Size != len(object{uri: "/p/a", segments: 300}.wire(3)) {
		t.Errorf("under one segment: %v, %v", page, err)
	}
}

func TestErasedPacketsStayAwayEvenFromARebuiltIndex(t *testing.T) {
	r := newRig(t)
	gone, kept := object{uri: "/a/file", segments: 300, size: 10, endless: true}, object{uri: "/b/file", segments: 3, size: 10}
	r.offer(gone, kept)
	for _, want := range []int{256, 44} {
		if erased, more, err := r.Erase(name("/a"), 256); erased != want || more != (want == 256) || err != nil {
			t.Errorf("Erase = %d, %v, %v; want %d", erased, more, err, want)
		}
	}
	for _, step := range []func(){func() {}, r.restart, func() { r.stop(); must(t, os.Remove(filepath.Join(r.dir(), indexFile))); r.start() }} {
		step()
		if r.wantWhole(kept); r.served(gone) > 0 {
			t.Error("erased packets are served")
		}
	}
}

// A census is a Watcher that counts packets.
type census struct {
	mu      sync.Mutex
	packets map[string]int
}

func (l *census) Gained(r Run) { l.add(r, 1) }
func (l *census) Lost(r Run)   { l.add(r, -1) }

func (l *census) add(r Run, sign int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.packets[r.Object.String()] += sign * int(r.Last-r.First+1)
}

func TestAWatcherHearsOfWhatWasThereAndOfEachChange(t *testing.T) {
	r, l := newRig(t, sized(2e6)), &census{packets: map[string]int{}}
	r.offer(object{uri: "/before", segments: 130, size: 10})
	r.restart()
	r.Watch(l)
	if r.settle(); l.packets["/before"] != 130 {
		t.Errorf("heard of %v", l.packets)
	}
	for i := range 30 {
		r.offer(object{uri: fmt.Sprint("/", i%20), segments: 40, size: 4000 + i})
		r.settle()
	}
	for uri, count := range l.packets {
		if want := r.listed(uri); count != want {
			t.Errorf("%s: heard of %d packets, the disk has %d", uri, count, want)
		}
	}
}
