package resolve

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// The ways to pick a source.
const (
	// Nearest takes the one whose route costs least.
	Nearest = "nearest"
	Random  = "random"
	// Race is Nearest, except that an Interest also goes by its name while its query is under way.
	Race = "race"
)

// Sources lists the ways to pick a source.
func Sources() []string { return []string{Nearest, Random, Race} }

// AgentConfig describes a router that takes part in resolution.
type AgentConfig struct {
	RegistrarConfig
	// Source is one of [Sources].
	Source string
	// LatencyBound, unless it is 0, starts each query at the highest level whose round trip is within it.
	LatencyBound time.Duration
	// Summaries, unless it is nil, checks the signatures of the lowest resolver, whose summary then stands in for queries.
	Summaries Verifier
	// Budget is the share of its packets that a router with summaries may add as batches, and as polls.
	Budget float64
	Router *core.Router
	// Enter runs f with the use of one of the router's workers.
	Enter func(worker int, f func(w *core.Worker, now core.Time))
}

// An Agent registers what a router caches and resolves for its consumers. It is
// the [core.Agent] of all the router's workers, so that a chunk takes one query
// however its segments spread over them, and it is a [Service].
type Agent struct {
	config    AgentConfig
	registrar *Registrar
	in        packet
	asked     pending[inquiry]
	rand      *rand.Rand
	follower  follower
	// lastResorts pays for queries that summaries were to spare.
	lastResorts budget

	// mu guards what the workers share. It may be taken inside a worker, never the other way round.
	mu        sync.Mutex
	reach     reach
	memo      memo
	view      view
	lastAsked core.Time
	shunned   shunned
	inquiries map[EID]*inquiry
	unsent    []*inquiry
	waiters   int
	counts    control.AgentStats
}

// reach is what the registrar's dealings tell about where to ask.
type reach struct {
	// start and top are levels, or nowhere. top is nowhere unless it has publishers.
	start, top int
	// summarized is set while no Interest is to wait for a query.
	summarized bool
}

const nowhere = -1

// NewAgent returns an agent for [core.Worker.SetAgent].
func NewAgent(config AgentConfig) *Agent {
	seed := config.Outlet.Rand
	a := &Agent{
		config: config, registrar: NewRegistrar(config.RegistrarConfig), rand: rand.New(rand.NewPCG(seed.Uint64(), seed.Uint64())),
		reach: reach{top: nowhere, summarized: config.Summaries != nil}, memo: memo{span: config.Timing.Remember + maxWaits*config.Timing.Timeout},
		shunned: shunned{}, inquiries: map[EID]*inquiry{},
	}
	if config.Summaries != nil {
		a.view, a.follower.warn, a.registrar.holdings.selective = newView(seed.Uint64(), maxSummary), sampled(config.Log), true
		for _, b := range []*budget{&a.registrar.budget, &a.follower.budget, &a.lastResorts} {
			b.set(config.Budget)
		}
	}
	a.SetKeys(config.Key, config.Summaries)
	return a
}

// SetKeys replaces [RegistrarConfig.Key] and [AgentConfig.Summaries]. Any goroutine may call it.
func (a *Agent) SetKeys(key *sign.Key, summaries Verifier) {
	a.registrar.SetKey(key)
	a.follower.verifier.Store(&summaries)
}

// Stats returns the counters. Any goroutine may call it.
func (a *Agent) Stats() control.AgentStats {
	a.mu.Lock()
	stats := a.counts
	stats.Nearby = a.view.entries.Len()
	a.mu.Unlock()
	stats.Chunks, stats.Levels = a.registrar.holdings.len(), a.registrar.Levels()
	return stats
}

// Stored implements [core.Agent].
func (a *Agent) Stored(name ndn.Name) { a.count(placeOf(name), 1) }

// Evicted implements [core.Agent].
func (a *Agent) Evicted(name ndn.Name) { a.count(placeOf(name), -1) }

// Passed implements [core.Agent].
func (a *Agent) Passed() {
	if a.registrar.budget.earn() {
		a.config.Wake()
	}
}

// CountSegments reports that another tier has gained segments first to last of an
// object, or with sign -1 has lost them. A packet that is no segment counts as
// segment 0 of its own name. Any goroutine may call it.
func (a *Agent) CountSegments(object ndn.Name, first, last uint64, sign int) {
	for {
		end := min(last, first|(ChunkSegments-1))
		a.count(place{object, first}, sign*int(end-first+1))
		if first = end + 1; end == last {
			return
		}
	}
}

// count takes a run of packets within one chunk, from p on.
func (a *Agent) count(p place, packets int) {
	if confined(p.object) {
		return
	}
	a.registrar.count(p.chunk(), span(p.segment, p.segment+uint64(max(packets, -packets))-1), packets)
	if alias, ok := p.unversioned(); ok {
		a.registrar.count(ChunkEID(alias), span(0, 0), cmp.Compare(packets, 0))
	}
}

// Advance implements [Service].
func (a *Agent) Advance(now core.Time) core.Time {
	for q := a.asked.takeOverdue(now); q != nil; q = a.asked.takeOverdue(now) {
		a.onUnanswered(q)
	}
	next := a.registrar.Advance(now)

	a.mu.Lock()
	unsent, lastAsked := a.unsent, a.lastAsked
	a.unsent, a.reach = nil, a.survey()
	a.counts.Queries += uint64(len(unsent))
	a.mu.Unlock()

	for _, q := range unsent {
		timeout := a.config.Timing.Timeout
		a.asked.add(a.config.Outlet.ask(a.registrar.levels[q.level].prefix, q.query.encode(), timeout), now+timeout, q)
	}
	if a.config.Summaries != nil {
		next = min(next, a.follow(now, lastAsked))
	}
	return min(next, a.asked.deadline())
}

// survey picks the level that the latency bound allows, or the first above a
// dead one, since a query cannot climb past that. If none is left it takes the lowest that lives.
func (a *Agent) survey() reach {
	levels := a.registrar.levels
	// A resolver that has shown that it gives no summaries is asked instead.
	r := reach{top: nowhere, summarized: a.config.Summaries != nil && (levels[0].roundTrip == 0 || levels[0].offers&givesSummaries != 0)}
	for i := range levels {
		if l := &levels[i]; l.roundTrip != 0 && l.roundTrip <= a.config.LatencyBound {
			r.start = i
		}
	}
	for i := r.start; i < len(levels)-1; i++ {
		if !levels[i].reachable {
			r.start = i + 1
		}
	}
	if !levels[r.start].reachable {
		r.start = slices.IndexFunc(levels, func(l level) bool { return l.reachable })
	}
	if top := &levels[len(levels)-1]; top.reachable && top.offers&takesPublishers != 0 {
		r.top = top.index
	}
	return r
}

// Receive implements [Service].
func (a *Agent) Receive(now core.Time, frame []byte) {
	p := &a.in
	if !p.parse(frame) || p.isRequest() {
		return
	}
	var reply answer
	switch q := a.asked.take(digestOf(p.name)); {
	case q == nil && a.follower.isPage(p):
		a.onPage(now, p)
	case q == nil:
		a.registrar.onReply(now, p)
	case reply.parse(p.message) != nil:
		a.onUnanswered(q)
	default:
		a.onAnswer(q, &reply)
	}
}
