package resolve

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func TestAQueryClimbsUntilItIsAnswered(t *testing.T) {
	for _, c := range []struct {
		holder   string
		took     time.Duration
		produced int
		found    string
	}{
		{"b", 2*ms + 4*ms, 0, "1 0"},
		{"c", 4*ms + 8*ms, 0, "0 1"},
		{"", 4*ms + 44*ms, 1, "0 0"},
	} {
		t.Run("holder="+c.holder, func(t *testing.T) {
			r := newRig(t)
			if c.holder != "" {
				r.plant(c.holder, "/p/x")
			}
			want(t, "latency", r.fetch("a", "/p/x"), c.took)
			want(t, "Interests at the producer", r.produced, c.produced)
			levels := r.agent("a").Levels
			want(t, "found at each level", fmt.Sprint(levels[0].Found, levels[1].Found), c.found)
		})
	}
}

func TestAChunkTakesOneQuery(t *testing.T) {
	r := newRig(t)
	file := segments("/p/file/v=1", 0, 3*ChunkSegments)
	r.plant("c", file...)
	r.producerDown = true
	for window := range slices.Chunk(file, 10) {
		r.fetch("a", window...)
	}
	want(t, "queries", r.agent("a").Queries, 3)
}

func TestAnAnswerOfNobodyIsRememberedForAWhile(t *testing.T) {
	r := newRig(t)
	r.fetch("a", "/p/x/seg=0")
	want(t, "latency with the answer remembered", r.fetch("a", "/p/x/seg=1"), 44*ms)
	r.wait(DefaultTiming().Remember)
	want(t, "latency after that", r.fetch("a", "/p/x/seg=2"), 48*ms)
}

func TestAPrefixFindsTheFirstChunk(t *testing.T) {
	for _, prefix := range []string{"/p/file", "/p/file/v=7"} {
		r := newRig(t)
		r.plant("c", "/p/file/v=7/seg=0")
		r.producerDown = true
		data, _ := r.ask("a", ndn.Interest{Name: name(prefix), CanBePrefix: true})
		want(t, "Data for "+prefix, data, 1)
	}
}

func TestSourceSelection(t *testing.T) {
	for source, spread := range map[string]bool{Nearest: false, Random: true} {
		t.Run(source, func(t *testing.T) {
			r := newRig(t, func(c *AgentConfig) { c.Source, c.Resolvers = source, c.Resolvers[1:] })
			objects := numbered(40)
			r.plant("b", objects...)
			r.plant("c", objects...)
			r.fetch("a", objects...)
			want(t, "Interests at the producer", r.produced, 0)
			far := r.routers["c"].Status().Hits
			if spread != (far > 5 && far < 35) || !spread && far != 0 {
				t.Errorf("the far copy served %d of 40", far)
			}
		})
	}
}

func TestALatencyBoundPicksTheLevelToStartAt(t *testing.T) {
	for bound, low := range map[time.Duration]uint64{0: 1, ms: 1, 3 * ms: 1, 4 * ms: 0} {
		r := newRig(t, func(c *AgentConfig) { c.LatencyBound = bound })
		r.fetch("a", "/p/x")
		want(t, fmt.Sprint("queries at the lowest level within ", bound), r.node("west").Queries, low)
		want(t, "queries at the top", r.node("top").Queries, 1)
	}
}

func TestHoldersOfPartsOfAChunkMakeUpTheWhole(t *testing.T) {
	r := newRig(t)
	r.plant("c", segments("/p/file", 0, 10)...)
	r.plant("d", segments("/p/file", 10, 20)...)
	r.producerDown = true
	data, _ := r.ask("a", ndn.Interest{Name: name("/p/file/seg=20")})
	want(t, "Data beyond the end", data, 0)
	r.fetch("a", segments("/p/file", 0, 20)...)
}

func TestFailureCostsOnlyTime(t *testing.T) {
	timeout := DefaultTiming().Timeout
	for _, c := range []struct {
		what  string
		cause func(r *rig)
		// first and next bound the latency of two requests in a row.
		first, next time.Duration
		produced    int
	}{
		{"a stale answer", func(r *rig) { r.forget("c") }, 56 * ms, 56 * ms, 2},
		{"a dead holder", func(r *rig) { r.cut("c") }, 2*timeout + 48*ms, 48 * ms, 2},
		{"a dead lowest resolver", func(r *rig) { r.hang("west") }, timeout + 44*ms, 12 * ms, 1},
		{"a dead global resolver", func(r *rig) { r.hang("top") }, timeout + 44*ms, 46 * ms, 2},
		{"all resolvers dead", func(r *rig) {
			r.hang("west")
			r.hang("top")
			r.wait(DefaultTiming().Lifetime / 2)
		}, 44 * ms, 44 * ms, 2},
		{"resolvers without a route", func(r *rig) {
			for _, label := range []string{"west", "top"} {
				r.routers[label].RemoveFace(&r.routers[label].berths[0].face)
			}
		}, 50 * ms, 48 * ms, 2},
	} {
		t.Run(c.what, func(t *testing.T) {
			r := newRig(t)
			r.plant("c", "/p/x", "/p/y")
			c.cause(r)
			if first, next := r.fetch("a", "/p/x"), r.fetch("a", "/p/y"); first > c.first || next > c.next {
				t.Errorf("the requests took %v and %v, want at most %v and %v", first, next, c.first, c.next)
			}
			want(t, "Interests at the producer", r.produced, c.produced)
		})
	}
}

// ways are those of finding a copy through a resolver.
var ways = map[string]func(*AgentConfig){"queries": func(*AgentConfig) {}, "summary": following}

// The copy at c costs 4 from a.
func TestACopyIsTakenOnlyIfItIsNearerThanTheProducer(t *testing.T) {
	for way, tune := range ways {
		for _, c := range []struct {
			cost        uint64
			local, gone bool
			fromCopy    uint64
		}{{cost: 100, fromCopy: 1}, {cost: 1}, {cost: 100, local: true}, {cost: 1, gone: true, fromCopy: 1}} {
			r := newRig(t, tune)
			r.plant("c", "/p/x")
			a := r.routers["a"]
			producer := r.addProducer(a)
			producer.Local, r.producerDown = c.local, c.gone
			a.AddNextHop(r.now, name("/p/x"), core.NextHop{Face: producer, Cost: c.cost})
			r.fetch("a", "/p/x")
			want(t, fmt.Sprintf("%s, %+v: hits at the copy", way, c), r.routers["c"].Status().Hits, c.fromCopy)
		}
	}
}

func TestAHolderThatSeemedDeadIsStillTheLastResort(t *testing.T) {
	for _, tune := range ways {
		r := newRig(t, tune)
		r.plant("c", "/p/x", "/p/y")
		r.cut("c")
		r.fetch("a", "/p/x")
		r.lose, r.producerDown = nil, true
		r.fetch("a", "/p/y")
	}
}

func TestAShortLifetimeLeavesTimeForTheName(t *testing.T) {
	r := newRig(t)
	r.plant("c", "/p/x")
	r.cut("c")
	data, took := r.ask("a", ndn.Interest{Name: name("/p/x"), Lifetime: 200 * ms})
	if data != 1 || took >= 200*ms {
		t.Errorf("%d Data after %v", data, took)
	}
}

func TestOneLostPacketDoesNotLoseTheHolder(t *testing.T) {
	r := newRig(t)
	r.plant("c", "/p/x")
	r.producerDown = true
	lost := 0
	r.lose = func(_, to string, _ []byte) bool {
		if to == "c" {
			lost++
		}
		return to == "c" && lost == 1
	}
	r.fetch("a", "/p/x")
}

func TestNoRequestIsLostWhileControlPacketsAre(t *testing.T) {
	for _, source := range Sources() {
		r, random := newRig(t, func(c *AgentConfig) { c.Source = source }), rand.New(rand.NewPCG(3, 4))
		r.resize(5)
		r.lose = func(_, _ string, frame []byte) bool { return new(packet).parse(frame) && random.IntN(10) == 0 }
		for range 400 {
			r.fetch(labels[random.IntN(4)], fmt.Sprint("/p/", random.IntN(15)))
		}
		r.lose = nil
		r.wait(DefaultTiming().Lifetime / 2)
		want(t, "entries at the top", r.node("top").Entries, 20)
		for _, label := range labels {
			want(t, "loops at "+label, r.routers[label].Status().Drops[core.DropLoop], 0)
		}
	}
}

func TestARaceHidesTheQuery(t *testing.T) {
	r := newRig(t, func(c *AgentConfig) { c.Source = Race })
	want(t, "latency from the producer", r.fetch("a", "/p/x"), 44*ms)
	want(t, "Interests at the producer", r.produced, 1)
	r.plant("c", "/p/y", "/p/z")
	want(t, "latency from a copy", r.fetch("a", "/p/y"), 12*ms)
	r.routers["top"].RemoveFace(r.routers["top"].faces["producer"])
	want(t, "latency without a producer", r.fetch("a", "/p/z"), 12*ms)
}

// publish puts a producer of /q behind d, which no other router has a route to.
func publish(r *rig) *Registrar {
	d := r.routers["d"]
	d.AddNextHop(r.now, name("/q"), core.NextHop{Face: r.addProducer(d)})
	config := r.registrarConfig("/d")
	config.Publisher, config.Resolvers = true, []ndn.Name{name("/top/nrs")}
	b := d.newBerth(&config.Outlet)
	config.Wake = func() { b.due = 0 }
	publisher := NewRegistrar(config)
	b.service = publisher
	publisher.Hold(PrefixEID(name("/q")))
	r.wait(time.Second)
	return publisher
}

func TestAPublishedPrefixNeedsNoRoute(t *testing.T) {
	r := newRig(t)
	publisher := publish(r)
	r.plant("b", "/q/file/seg=0")
	// The lowest level knows only of b, which lacks the segment.
	r.fetch("a", "/q/file/seg=1")
	want(t, "Interests at the producer", r.produced, 1)

	publisher.Release(PrefixEID(name("/q")))
	r.wait(time.Second)
	data, _ := r.ask("a", ndn.Interest{Name: name("/q/other")})
	want(t, "Data after the withdrawal", data, 0)
}

func TestParentsInACircleEndAQuery(t *testing.T) {
	r := newRig(t)
	r.routers["top"].nodes[0].parentPrefix = Prefix(name("/west/nrs"))
	r.fetch("a", "/p/x")
	want(t, "climbs from the top", r.node("top").Climbed, r.agent("a").Queries)
}
