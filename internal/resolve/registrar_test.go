package resolve

import (
	"errors"
	"fmt"
	"maps"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestChunksAreRegisteredAtEachLevelAndWithdrawnWithTheirLastSegment(t *testing.T) {
	r := newRig(t)
	r.plant("a", "/p/x/seg=0", "/p/x/seg=1")
	r.plant("c", "/p/x/seg=0")
	for resolver, holders := range map[string]string{"west": "[/a]", "east": "[/c]", "top": "[/a /c]"} {
		want(t, "holders at "+resolver, r.holders(resolver, "/p/x"), holders)
	}
	for _, holders := range []string{"[/a /c]", "[/c]"} {
		r.routers["a"].EraseCached(nil, 1)
		r.wait(time.Second)
		want(t, "holders after an eviction", r.holders("top", "/p/x"), holders)
	}
}

func TestARunOnDiskCountsLikeItsSegments(t *testing.T) {
	r := newRig(t)
	agent := r.routers["a"].agent
	agent.CountSegments(name("/p/x"), 100, 300, 1)
	want(t, "chunks", agent.Stats().Chunks, 3)
	agent.Stored(name("/p/x/seg=256"))
	agent.CountSegments(name("/p/x"), 100, 300, -1)
	r.wait(time.Second)
	want(t, "holders of the segment in memory", r.holders("top", "/p/x/seg=256"), "[/a]")
	want(t, "holders of the rest", r.holders("top", "/p/x/seg=255"), "[]")
}

func hold(r *rig, label string, chunks int) {
	for i := range chunks {
		r.routers[label].agent.Stored(name(fmt.Sprint("/p/", i)))
	}
}

func TestChangesTravelInBatchesAndARefreshIsOnePacket(t *testing.T) {
	r := newRig(t)
	before := r.agent("a").Levels[1].Batches
	hold(r, "a", 10*maxChanges)
	r.wait(2 * time.Second)
	want(t, "entries", r.node("top").Entries, 10*maxChanges)
	want(t, "batches", r.agent("a").Levels[1].Batches-before, 10)
	r.wait(2 * DefaultTiming().Lifetime)
	want(t, "entries after two lifetimes", r.node("top").Entries, 10*maxChanges)
	want(t, "batches by then", r.agent("a").Levels[1].Batches-before, 10+6)
}

func TestRegistrationsExpireWithoutRefreshesAndComeBack(t *testing.T) {
	r := newRig(t)
	r.plant("a", "/p/x")
	r.cut("a")
	r.wait(DefaultTiming().Lifetime + time.Second)
	want(t, "entries", r.node("top").Entries, 0)
	want(t, "registered", r.agent("a").Levels[1].Registered, false)
	r.lose = nil
	r.wait(2 * lastPause)
	want(t, "holders", r.holders("top", "/p/x"), "[/a]")
	want(t, "registered", r.agent("a").Levels[1].Registered, true)
}

func TestARestartedResolverRefillsFromTheRefreshes(t *testing.T) {
	r := newRig(t)
	hold(r, "a", 1000)
	r.wait(time.Second)
	r.startResolver("top", DefaultEntries)
	r.wait(DefaultTiming().Lifetime/3 + time.Second)
	want(t, "entries", r.node("top").Entries, 1000)
}

func TestATableThatWentBackInTimeRefillsWithTheNextRefresh(t *testing.T) {
	r := newRig(t)
	r.plant("a", "/p/old")
	table := r.routers["top"].nodes[0].config.Table.(*MemoryTable)
	saved := *table.sessions[string(name("/a"))]
	r.plant("a", "/p/new")
	table.remove(ChunkEID(name("/p/new")), func(*session) bool { return true })
	*table.sessions[string(name("/a"))] = saved
	r.wait(DefaultTiming().Lifetime / 3)
	want(t, "holders", r.holders("top", "/p/old")+r.holders("top", "/p/new"), "[/a][/a]")
}

func TestWhatAFullTableLeftOutIsRegisteredOnceThereIsRoom(t *testing.T) {
	r := newRig(t)
	r.startResolver("top", 10)
	hold(r, "a", 10)
	r.wait(time.Second)
	r.plant("c", "/p/x")
	r.wait(time.Second)
	want(t, "entries", r.node("top").Entries, 10)
	want(t, "fault", r.agent("c").Levels[1].Fault, errOverflow)
	r.routers["a"].agent.Evicted(name("/p/0"))
	r.wait(2 * DefaultTiming().Lifetime)
	want(t, "holders", r.holders("top", "/p/x"), "[/c]")
}

func TestChurnTakesBoundedMemoryWhileAResolverIsDead(t *testing.T) {
	r := newRig(t)
	r.hang("top")
	agent := r.routers["a"].agent
	for i := range 50_000 {
		agent.Stored(name(fmt.Sprint("/p/", i)))
		agent.Evicted(name(fmt.Sprint("/p/", i-10)))
		if i%500 == 0 {
			r.wait(time.Second)
		}
	}
	if records := agent.registrar.holdings.last; records > 10_000 {
		t.Errorf("%d records were in use for 10 chunks", records)
	}
	r.startResolver("top", DefaultEntries)
	r.wait(3 * lastPause)
	want(t, "entries", r.node("top").Entries, 10)
}

func TestAnUntrustedRouterLearnsWhyAndStillResolves(t *testing.T) {
	r := newRig(t, func(c *AgentConfig) {
		if c.Name.Equal(name("/a")) {
			c.Key = keyFor("someone else")
		}
	})
	if fault := r.agent("a").Levels[0].Fault; !errors.Is(fault, ErrUntrusted) {
		t.Errorf("fault: %v", fault)
	}
	r.plant("b", "/p/x")
	want(t, "latency", r.fetch("a", "/p/x"), 6*ms)
}

func TestALevelThatAppliesEveryBatchKnowsWhatIsHeld(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		h := holdings{index: map[EID]uint32{}, feeds: make([]feed, 2)}
		packets, known := map[EID]int{}, []map[EID]bool{{}, {}}
		flush := func(level int) {
			var b Batch
			h.fill(level, &b)
			for _, id := range b.Removed {
				delete(known[level], id)
			}
			for _, id := range b.Added {
				known[level][id] = true
			}
		}
		restart := func(level int, session bool) {
			h.restart(level, session)
			clear(known[level])
		}
		levels := rapid.IntRange(0, 1)
		t.Repeat(map[string]func(*rapid.T){
			"count": func(t *rapid.T) {
				id, delta := EID{rapid.ByteMax(5).Draw(t, "chunk")}, rapid.IntRange(-2, 2).Draw(t, "packets")
				h.count(id, Part{}, delta)
				packets[id] = max(packets[id]+delta, 0)
			},
			"flush":   func(t *rapid.T) { flush(levels.Draw(t, "level")) },
			"restart": func(t *rapid.T) { restart(levels.Draw(t, "level"), rapid.Bool().Draw(t, "session")) },
		})
		maps.DeleteFunc(packets, func(_ EID, n int) bool { return n == 0 })
		for level := range known {
			if h.feeds[level].scan == 0 {
				restart(level, true)
			}
			if flush(level); !maps.EqualFunc(known[level], packets, func(bool, int) bool { return true }) {
				t.Fatalf("level %d knows %v, and held are %v", level, known[level], packets)
			}
		}
		if h.records.Len() != len(packets) || len(h.index) != len(packets) || h.len() != len(packets) {
			t.Fatalf("%d records, %d indexed and %d counted for %d chunks", h.records.Len(), len(h.index), h.len(), len(packets))
		}
	})
}
