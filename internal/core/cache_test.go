package core_test

import (
	"crypto/sha256"
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func TestHitsAndMissesAreCounted(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		for n := range 3 {
			equal(t, "hit", r.fetch("/p/1", 0), n > 0)
		}
		s := r.Status()
		equal(t, "hits, misses, Data in, Data out", [4]uint64{s.Hits, s.Misses, s.InData, s.OutData}, [4]uint64{2, 1, 1, 3})
	})
}

func TestStaleDataNeverAnswersMustBeFresh(t *testing.T) {
	eachWorkerCount(t, func(_ *testing.T, r *rig) {
		r.fetch("/p/1", 200*ms)
		r.wait(50 * ms)
		r.A.ask("/p/1", mustBeFresh)
		r.wait(350 * ms)
		r.A.ask("/p/1")
		r.A.expect("D /p/1", "D /p/1")
		r.A.ask("/p/1", mustBeFresh)
		r.P.expect("I /p/1")
		r.P.send(ndn.Frame{Fragment: data("/p/1", 10*time.Second)})
		r.wait(400 * ms)
		r.A.ask("/p/1", mustBeFresh)
		r.A.expect("D /p/1", "D /p/1")

		r.fetch("/p/2", 0)
		r.A.ask("/p/2", mustBeFresh)
		r.P.expect("I /p/2")
		r.P.send(ndn.Frame{Fragment: data("/p/2", 0)})
		r.A.expect("D /p/2")
	})
}

func TestADuplicateArrivalRenewsFreshness(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		r.fetch("/p/a/1", 200*ms)
		r.wait(5 * time.Second)
		r.A.ask("/p/a", canBePrefix, mustBeFresh)
		r.P.expect("I /p/a")
		r.P.send(ndn.Frame{Fragment: data("/p/a/1", 200*ms)})
		r.wait(100 * ms)
		r.A.ask("/p/a", canBePrefix, mustBeFresh)
		r.A.expect("D /p/a/1", "D /p/a/1")
		equal(t, "packets", r.Status().CachedPackets, 1)
	})
}

func liveHeap() int64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestEvictionLeavesNothingBehind(t *testing.T) {
	if testing.Short() {
		t.Skip("a long run on one goroutine")
	}
	eachPolicy(t, func(t *testing.T, r *rig) {
		r.setCapacity(5)
		load := newLoad(r, 0)
		load.misses(50_000)
		before := liveHeap()
		load.misses(150_000)
		if grown := liveHeap() - before; grown > 64<<10 {
			t.Errorf("the heap grew by %d bytes", grown)
		}
		if s := r.Status(); s.CachedPackets > 5 || s.PITEntries > 0 || s.OutData != 200_000 {
			t.Errorf("%d packets, %d PIT entries, %d answers", s.CachedPackets, s.PITEntries, s.OutData)
		}
	})
}

func TestEvictionFollowsUseAndCapacityCanFallToZero(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		r.setCapacity(2)
		for _, name := range []string{"/p/1", "/p/2", "/p/1", "/p/3"} {
			r.fetch(name, 0)
		}
		equal(t, "hit on /p/1", r.fetch("/p/1", 0), true)
		equal(t, "hit on /p/2", r.fetch("/p/2", 0), false)
		r.setCapacity(1)
		equal(t, "hit on /p/2 at capacity 1", r.fetch("/p/2", 0), true)
		r.setCapacity(0)
		for range 2 {
			equal(t, "hit at capacity 0", r.fetch("/p/2", 0), false)
		}
	})
}

func TestCapacityIsExact(t *testing.T) {
	for _, capacity := range []int{3, 5001} {
		eachWorkerCount(t, func(t *testing.T, r *rig) {
			r.setCapacity(capacity)
			for n := range 2 * capacity {
				equal(t, "hit", r.fetch(fmt.Sprint("/p/", n%capacity), 0), n >= capacity)
			}
			r.fetch("/p/more", 0)
			equal(t, "packets", r.Status().CachedPackets, capacity)
		})
	}
}

func TestResizingKeepsPacketsAndPendingInterests(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		for round, capacity := range []int{100, 65536} {
			for n := range 20 {
				r.fetch(fmt.Sprintf("/p/%d/%d", round, n), 0)
			}
			for n := range 20 {
				r.B.ask(fmt.Sprintf("/p/pending/%d/%d", round, n), canBePrefix)
			}
			r.P.take()
			r.setCapacity(capacity)
			for n := range 20 {
				equal(t, "hit", r.fetch(fmt.Sprintf("/p/%d/%d", round, n), 0), true)
				r.P.answer(fmt.Sprintf("/p/pending/%d/%d/x", round, n))
			}
			equal(t, "answers", len(r.B.take()), 20)
		}
	})
}

func TestEraseAndExpiryWorkAtAFullCache(t *testing.T) {
	eachPolicy(t, func(t *testing.T, r *rig) {
		r.setCapacity(10)
		r.route("/q", r.P, 0)
		for n := range 1000 {
			if n == 500 {
				r.EraseCached(ndn.MustParseName("/p"), 100)
				equal(t, "hit after the erase", r.fetch("/p/0", 50*ms), false)
			}
			r.fetch(fmt.Sprint("/p/", n*n%13), 50*ms)
			r.fetch(fmt.Sprint("/q/", n*n%17), 500*ms)
			if r.wait(7 * ms); r.Status().CachedPackets > 10 {
				t.Fatalf("%d packets", r.Status().CachedPackets)
			}
		}
	})
}

func TestImplicitDigestsPickOneData(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		versions := [][]byte{data("/p/1", time.Second), data("/p/1", time.Minute)}
		r.B.ask("/p/1", digestOf([]byte("wrong")))
		for _, wire := range versions {
			r.A.ask("/p/1", digestOf(wire))
			r.P.sendWire(wire)
			equalBytes(t, "from upstream", r.A.expect("D /p/1")[0].Fragment, wire)
		}
		equal(t, "Interests upstream", len(r.P.take()), 3)
		for _, wire := range versions {
			r.A.ask("/p/1", digestOf(wire))
			equalBytes(t, "from the cache", r.A.expect("D /p/1")[0].Fragment, wire)
		}
		r.wait(5 * time.Second)
		r.B.ask("/p/1", digestOf([]byte("wrong")))
		r.B.expect()
		r.P.expect(fmt.Sprintf("I /p/1/sha256digest=%x", sha256.Sum256([]byte("wrong"))))
		r.wait(5 * time.Second)
		equal(t, "PIT entries", r.Status().PITEntries, 0)
	})
}

func TestUnrequestedAndNoCacheDataIsNotStored(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		r.P.answer("/p/9")
		r.A.ask("/p/9")
		r.P.expect("I /p/9")
		r.P.send(ndn.Frame{Fragment: data("/p/9", time.Hour), NoCache: true})
		equal(t, "NoCache passed on", r.A.expect("D /p/9")[0].NoCache, false)
		equal(t, "hit", r.fetch("/p/9", 0), false)

		r.change(func(s *core.Settings) { s.Unsolicited.Network = true })
		r.P.answer("/p/pushed")
		equal(t, "hit when admitted", r.fetch("/p/pushed", 0), true)
	})
}

func TestCanBePrefixFindsTheFirstAcceptableName(t *testing.T) {
	eachWorkerCount(t, func(_ *testing.T, r *rig) {
		for n := 40; n > 0; n-- {
			r.fetch(fmt.Sprint("/p/file/seg=", n), time.Duration(n/30)*time.Hour)
		}
		r.A.ask("/p/file", canBePrefix)
		r.A.ask("/p", canBePrefix, mustBeFresh)
		r.A.expect("D /p/file/seg=1", "D /p/file/seg=30")
		r.A.ask("/p/file")
		r.A.ask("/p/fil", canBePrefix)
		r.P.expect("I /p/file", "I /p/fil")
	})
}

func TestOfStaleMetadataTheLastAnswers(t *testing.T) {
	eachWorkerCount(t, func(_ *testing.T, r *rig) {
		for n := range 20 {
			r.fetch(fmt.Sprint("/p/file/32=metadata/v=", 250+n*7%20), 0)
		}
		r.fetch("/p/file/v=1", 0)
		r.A.ask("/p/file/32=metadata", canBePrefix)
		r.A.expect("D /p/file/32=metadata/v=269")
	})
}

func TestListingPagesInCanonicalOrder(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		for _, name := range strings.Fields("/p/z /p/a/3 /p/a/1 /p/a /p/a/2 /p/0") {
			r.fetch(name, 0)
		}
		first := r.ListCached(ndn.MustParseName("/p/a"), nil, 3)
		var names []string
		for _, c := range append(first, r.ListCached(ndn.MustParseName("/p/a"), first[2].Name, 3)...) {
			names = append(names, c.Name.String())
		}
		equal(t, "names", strings.Join(names, " "), "/p/a /p/a/1 /p/a/2 /p/a/3")
	})
}

func TestPrefixesHaveTheirOwnPoliciesAndShareTheCapacity(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		r.setCapacity(10)
		r.fetch("/p/kept/1", 0)
		r.change(func(s *core.Settings) {
			s.Rules = append(s.Rules,
				core.Rule{Prefix: ndn.MustParseName("/p/live"), Policy: choose(t, "none", "")},
				core.Rule{Prefix: ndn.MustParseName("/p/kept"), Policy: choose(t, "lce", "fifo")})
		})
		for n := range 100 {
			r.fetch(fmt.Sprint("/p/scan/", n), 0)
			equal(t, "hit under none", r.fetch("/p/live/1", 0), false)
		}
		equal(t, "hit after a scan of another prefix", r.fetch("/p/kept/1", 0), true)
		equal(t, "packets of the root", r.Status().Policies[0].Packets, 9)
	})
}

func TestCacheBytesAreBounded(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		r.change(func(s *core.Settings) { s.CacheBytes = 100_000 })
		newLoad(r, 1000).misses(1000)
		if bytes := r.Status().CachedBytes; bytes > 100_000 || bytes < 95_000 {
			t.Errorf("%d bytes cached", bytes)
		}
	})
}

func TestAdmitAndServeSwitchTheCache(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, r *rig) {
		r.fetch("/p/old", 0)
		r.change(func(s *core.Settings) { s.Admit = false })
		r.fetch("/p/new", 0)
		equal(t, "hits on old and new", [2]bool{r.fetch("/p/old", 0), r.fetch("/p/new", 0)}, [2]bool{true, false})
		r.change(func(s *core.Settings) { s.Serve = false })
		equal(t, "hit while not serving", r.fetch("/p/old", 0), false)
	})
}
