package resolve

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// following makes an agent follow the summary of the top, which covers all routers.
func following(c *AgentConfig) {
	c.Resolvers, c.Summaries, c.Budget = c.Resolvers[1:], trusting("/nrs")[string(name("/nrs"))], DefaultBudget
}

func TestASummaryKeepsNoInterestWaiting(t *testing.T) {
	for _, c := range []struct {
		holders []string
		took    time.Duration
	}{{nil, 44 * ms}, {[]string{"c"}, 8 * ms}, {[]string{"c", "b"}, 4 * ms}} {
		r := newRig(t, following)
		for _, holder := range c.holders {
			r.plant(holder, "/p/x")
		}
		want(t, fmt.Sprint("latency with copies at ", c.holders), r.fetch("a", "/p/x"), c.took)
		want(t, "queries", r.agent("a").Queries, 0)
	}
}

func TestFailureWithASummaryCostsOnlyTime(t *testing.T) {
	timing := DefaultTiming()
	for _, c := range []struct {
		what        string
		cause       func(r *rig)
		first, next time.Duration
	}{
		{"a stale entry", func(r *rig) { r.forget("c") }, 8*ms + 44*ms, 8*ms + 44*ms},
		{"a dead holder", func(r *rig) { r.cut("c") }, 2*timing.Timeout + 44*ms, 44 * ms},
		{"a holder that has long been dead", func(r *rig) {
			r.cut("c")
			r.keepAsking("a", timing.Lifetime+sweepInterval)
		}, 44 * ms, 44 * ms},
		{"a dead resolver", func(r *rig) { r.hang("top") }, 8 * ms, 8 * ms},
		{"a resolver that has long been dead", func(r *rig) {
			r.hang("top")
			r.keepAsking("a", timing.Lifetime)
		}, 44 * ms, 44 * ms},
		{"a restarted resolver", func(r *rig) {
			r.startResolver("top", DefaultEntries)
			r.keepAsking("a", timing.Lifetime)
		}, 8 * ms, 8 * ms},
	} {
		t.Run(c.what, func(t *testing.T) {
			r := newRig(t, following)
			r.plant("c", "/p/x", "/p/y")
			c.cause(r)
			want(t, "first latency", r.fetch("a", "/p/x"), c.first)
			want(t, "next latency", r.fetch("a", "/p/y"), c.next)
		})
	}
}

func TestAStaleEntryCostsOneNack(t *testing.T) {
	r := newRig(t, following)
	file := segments("/p/file", 0, 20)
	r.plant("c", file...)
	r.forget("c")
	for _, segment := range file {
		r.fetch("a", segment)
	}
	want(t, "tries in vain", r.routers["a"].Status().Fallbacks, 1)
}

func TestAHolderThatKeepsFailingIsNoLongerWorthATry(t *testing.T) {
	r := newRig(t, following)
	objects := numbered(100)
	r.plant("c", objects...)
	r.forget("c")
	for _, object := range objects {
		r.fetch("a", object)
	}
	if tries := r.routers["a"].Status().Fallbacks; tries < 4 || tries > 40 {
		t.Errorf("%d of 100 stale entries were tried", tries)
	}
}

func TestOnlyAnnouncedSegmentsAreSteered(t *testing.T) {
	for way, tune := range ways {
		r := newRig(t, tune)
		file := segments("/p/file", 0, ChunkSegments)
		for i := 1; i < len(file); i += 4 {
			r.fetch("c", file[i])
		}
		r.plant("c")
		r.fetch("a", file...)
		counts := r.routers["a"].Status()
		want(t, way+": steered and failed", fmt.Sprint(counts.Steered, counts.Fallbacks), "32 0")
	}
}

func TestALongSummaryComesInPagesWithoutPauses(t *testing.T) {
	const chunks = 20_000
	r := newRig(t, following)
	r.cut("a")
	r.routers["c"].agent.CountSegments(name("/p/large"), 0, chunks*ChunkSegments-1, 1)
	r.wait(5 * time.Second)
	r.lose = nil
	r.runUntil(time.Minute, func() bool { return r.agent("a").Nearby > 0 })
	r.wait(100 * ms)
	want(t, "entries", r.agent("a").Nearby, chunks)
}

func TestControlTrafficKeepsToItsBudget(t *testing.T) {
	const requests = 1500
	r, batches, polls := newRig(t, following), 0, 0
	r.resize(500)
	r.lose = func(from, _ string, frame []byte) bool {
		var p packet
		switch {
		case from != "a" || !p.parse(frame):
		case p.message[0] == typeBatch:
			batches++
		default:
			polls++
		}
		return false
	}
	for _, object := range numbered(requests) {
		r.fetch("a", object+"/a")
		r.fetch("c", object+"/c")
	}
	limit := int(DefaultBudget*requests) + burst + int(3*r.now/DefaultTiming().Lifetime)
	if min(batches, polls) < limit/2 || max(batches, polls) > limit {
		t.Errorf("%d batches and %d polls, want close to %d of each", batches, polls, limit)
	}
}

func TestWhatOnlyPassesThroughACacheIsNotAnnounced(t *testing.T) {
	r := newRig(t, following)
	r.resize(10)
	for _, object := range numbered(1000) {
		r.fetch("a", "/p/popular", object)
	}
	want(t, "holders of what stays", r.holders("top", "/p/popular"), "[/a]")
	if announced := r.node("top").Registered; announced > 100 {
		t.Errorf("%d of 1,000 passing packets were announced", announced)
	}
}

func TestWithASummaryAPublisherIsSoughtWhenTheNameLeadsNowhere(t *testing.T) {
	r := newRig(t, following)
	publish(r)
	a := r.routers["a"]
	a.AddNextHop(r.now, nil, core.NextHop{Face: a.faces["west"]})
	want(t, "latency with a Nack and a query", r.fetch("a", "/q/file/seg=0"), 2*ms+4*ms+48*ms)
	want(t, "latency with the answer remembered", r.fetch("a", "/q/file/seg=1"), 48*ms)
}

func TestAResolverWithoutSummariesIsAskedInstead(t *testing.T) {
	r := newRig(t, following)
	r.routers["top"].nodes[0].journal = nil
	r.plant("a", "/p/other")
	r.plant("c", "/p/x")
	want(t, "latency", r.fetch("a", "/p/x"), 4*ms+8*ms)
}

// A release that knows nothing of summaries skips only fields of even types.
func TestFieldsThatOlderPeersLackAreOnesTheySkip(t *testing.T) {
	for _, typ := range []uint32{typeAccepted, typeParts} {
		want(t, fmt.Sprint("the parity of ", typ), typ%2, 0)
	}
	d := newDesk(1, nil)
	b := d.open(t, "/a")
	b.Added = chunkX
	d.submit(t, signed(b, keyFor("/a")))
	b.Sequence, b.Added = 2, nil
	want(t, "a refresh without them", d.submit(t, signed(b, keyFor("/a"))).Verdict, Applied)
	want(t, "sources", d.sources(t, "/x/seg=99"), "[/a] []")
}

// claiming returns a page that says that d has n chunks, /p/x among them.
func claiming(n int) []byte {
	gained := make([]fingerprint, n)
	gained[0] = ChunkEID(name("/p/x")).fingerprint()
	return (&page{cursor: cursor{epoch: 1, serial: 1}, news: []news{{holder: name("/d"), gained: gained}}}).encode()
}

// answering returns a page for the poll that a router's agent has waiting.
func (r *rig) answering(label string, message []byte, key *sign.Key) []byte {
	a := r.routers[label].agent
	poll := a.registrar.levels[0].prefix.Append(ndn.Component{Type: ndn.ParametersDigest, Value: a.follower.digest[:]})
	wire, err := key.SignData(ndn.Data{Name: poll, Content: message})
	if err != nil {
		r.t.Fatal(err)
	}
	return wire
}

func TestABadSummaryIsRefused(t *testing.T) {
	key := keyFor("/nrs")
	for what, c := range map[string]struct {
		page    func(r *rig) []byte
		refused uint64
	}{
		"an honest page":   {func(r *rig) []byte { return r.answering("a", claiming(1), key) }, 0},
		"a router's key":   {func(r *rig) []byte { return r.answering("a", claiming(1), keyFor("/d")) }, 1},
		"a digest":         {func(r *rig) []byte { return r.answering("a", claiming(1), nil) }, 1},
		"too many bytes":   {func(r *rig) []byte { return r.answering("a", claiming(maxPage/4), key) }, 1},
		"a page cut short": {func(r *rig) []byte { return r.answering("a", claiming(1)[:12], key) }, 1},
		"another's page":   {func(r *rig) []byte { return r.answering("b", claiming(1), key) }, 1},
		"a changed holder": {func(r *rig) []byte {
			return bytes.Replace(r.answering("a", claiming(1), key), name("/d"), name("/b"), 1)
		}, 1},
		"an earlier poll's page": {func(r *rig) []byte {
			earlier := r.answering("a", claiming(1), key)
			r.wait(DefaultTiming().Lifetime / 2)
			return earlier
		}, 1},
	} {
		t.Run(what, func(t *testing.T) {
			r := newRig(t, following)
			frame := c.page(r)
			r.routers["a"].agent.Receive(r.now, frame)
			want(t, "refused", r.agent("a").RefusedPages, c.refused)
			want(t, "entries", r.agent("a").Nearby, 1-int(c.refused))

			r.plant("c", "/p/y")
			r.wait(DefaultTiming().Lifetime / 3)
			want(t, "latency to an honest copy", r.fetch("a", "/p/y"), 8*ms)
		})
	}
}

func TestOnlyListedRoutersGetTheSummary(t *testing.T) {
	r := newRig(t, following)
	r.routers["top"].nodes[0].SetTrust(Trust{Routers: trusting("/b", "/c", "/d"), Key: keyFor("/nrs")})
	r.wait(DefaultTiming().Lifetime / 2)
	r.plant("c", "/p/x")
	want(t, "entries at a and b", fmt.Sprint(r.agent("a").Nearby, r.agent("b").Nearby), "0 1")
}

func TestASummaryIsBounded(t *testing.T) {
	j, v := newJournal(1, 10), newView(1, 5)
	b := Batch{holder: name("/a"), Session: 1, Lifetime: time.Minute}
	for i := range 30 {
		b.Added = append(b.Added, EID{byte(i)})
	}
	want(t, "left out of the journal", j.record(0, &b), 20)
	want(t, "left out of the view", v.apply(&j.read(&poll{}).news[0]), 5)
}

func TestTheLargestPageFitsAPacket(t *testing.T) {
	j, random := newJournal(1<<52, maxSummary), seeded()
	var holder ndn.Name
	for i := range 40 {
		holder = name(fmt.Sprintf("/%s%02d", strings.Repeat("n", maxNameSize-4), i))
		b := Batch{holder: holder, Session: 1}
		for n := range 1 + random.IntN(i*i+1) {
			b.add(EID{byte(n), byte(n >> 8)}, span(uint64(i%2), 9))
		}
		j.record(0, &b)
	}
	const rsaSignature = 512
	for q, pages := (poll{}), 0; q.serial < j.serial; pages++ {
		p := j.read(&q)
		wire, _ := keyFor("/nrs").SignData(ndn.Data{Name: unsignedRequest(Prefix(holder), nil).Name, Content: p.encode()})
		if err := new(page).parse(p.encode()); err != nil || len(wire)+rsaSignature+maxNameSize > ndn.MaxPacketSize-100 {
			t.Fatalf("page %d takes %d bytes: %v", pages, len(wire), err)
		}
		q.cursor = p.cursor
	}
}

type fact struct {
	holder string
	chunk  fingerprint
}

// randomBatch returns a holder's next changes, at times after a restart, and applies them to held.
func randomBatch(random *rand.Rand, held map[fact]Part, sessions map[string]uint64) Batch {
	holder := fmt.Sprint("/", random.IntN(5))
	if sessions[holder] == 0 || random.IntN(10) == 0 {
		sessions[holder]++
		maps.DeleteFunc(held, func(f fact, _ Part) bool { return f.holder == holder })
	}
	b := Batch{holder: name(holder), Session: sessions[holder], Lifetime: time.Hour}
	for first, n := random.IntN(1<<14), 0; n < 200; n++ {
		id := EID{byte(first + n), byte((first + n) >> 8)}
		if f := (fact{holder, id.fingerprint()}); random.IntN(4) == 0 {
			b.Removed = append(b.Removed, id)
			delete(held, f)
		} else {
			held[f] = span(random.Uint64N(2), 1+random.Uint64N(127))
			b.add(id, held[f])
		}
	}
	return b
}

// The reader is at times so slow that the journal has dropped losses which it has not seen.
func TestAViewThatHasCaughtUpEqualsWhatIsHeld(t *testing.T) {
	random, j, v := seeded(), newJournal(1, maxSummary), newView(1, maxSummary)
	held, sessions, q, restarts := map[fact]Part{}, map[string]uint64{}, poll{asker: name("/reader")}, 0
	read := func() bool {
		var p page
		if err := p.parse(new(j.read(&q)).encode()); err != nil {
			t.Fatal(err)
		}
		if q.cursor = p.cursor; p.flags&anew != 0 {
			v.clear()
			restarts++
		}
		for i := range p.news {
			v.apply(&p.news[i])
		}
		return p.flags&more != 0
	}
	for round := range 20 {
		for range 1 + random.IntN(150) {
			b := randomBatch(random, held, sessions)
			if j.record(0, &b); round%2 == 0 && random.IntN(8) == 0 {
				read()
			}
		}
		for behind := true; behind; {
			behind = read()
		}
		want(t, "entries", v.entries.Len(), len(held))
		for f, part := range held {
			if id := v.find(pair{f.chunk, v.byName[string(name(f.holder))]}); id == 0 || v.entries.At(id).part != part {
				t.Fatalf("round %d: the view is wrong about %v", round, f)
			}
		}
		if len(j.changes) > 2*(len(held)+keptLosses)+2 {
			t.Fatalf("round %d: %d changes are kept for %d entries", round, len(j.changes), len(held))
		}
	}
	if restarts < 2 {
		t.Error("the reader never had to start over")
	}
}

// FuzzSummary takes its input as a page for a view and as a poll for a journal.
func FuzzSummary(f *testing.F) {
	j := newJournal(1, 10)
	j.record(0, &Batch{holder: name("/a"), Session: 1, Added: []EID{{1}, {2}}, Parts: []Part{span(0, 5), span(3, 70)}})
	lost := page{flags: anew | more, news: []news{{holder: name("/a"), lost: []fingerprint{1}}}}
	for _, seed := range [][]byte{new(j.read(&poll{})).encode(), lost.encode(), claiming(20), (&poll{name("/b"), cursor{1, 1, 2}}).encode()} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		var q poll
		if q.parse(input) == nil && new(page).parse(new(j.read(&q)).encode()) != nil {
			t.Fatalf("the page for %+v does not parse", q)
		}
		var p, again page
		if p.parse(input) != nil {
			return
		}
		v := newView(1, 10)
		for i := range p.news {
			v.apply(&p.news[i])
		}
		if v.entries.Len() > 10 {
			t.Fatalf("%d entries", v.entries.Len())
		}
		if wire := p.encode(); len(wire) <= maxPage && (again.parse(wire) != nil || !slices.Equal(again.encode(), wire)) {
			t.Fatalf("%+v does not survive encoding", p)
		}
	})
}

// BenchmarkMemory reports the bytes that each party keeps for a chunk, when a holder has a million.
func BenchmarkMemory(b *testing.B) {
	const chunks = 1_000_000
	for party, build := range map[string]func() func(*Batch){
		"holder": func() func(*Batch) {
			r := NewRegistrar(RegistrarConfig{})
			return func(b *Batch) { r.Hold(b.Added[0]) }
		},
		"table": func() func(*Batch) {
			table, s := NewMemoryTable(chunks, seeded()), new(session)
			return func(b *Batch) { table.add(0, b.Added[0], s, Part{}) }
		},
		"journal": func() func(*Batch) {
			j := newJournal(1, chunks)
			return func(b *Batch) { j.record(0, b) }
		},
		"view": func() func(*Batch) {
			v := newView(1, chunks)
			return func(b *Batch) { v.apply(&news{holder: b.holder, gained: []fingerprint{b.Added[0].fingerprint()}}) }
		},
	} {
		b.Run(party, func(b *testing.B) {
			for b.Loop() {
				before, add, batch := heapSize(), build(), Batch{holder: name("/a"), Added: make([]EID, 1)}
				for i := range chunks {
					batch.Added[0] = EID{byte(i), byte(i >> 8), byte(i >> 16)}
					add(&batch)
				}
				b.ReportMetric((heapSize()-before)/chunks, "B/chunk")
				runtime.KeepAlive(add)
			}
		})
	}
}

func heapSize() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
