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

	// mu guards what the workers share. It may be taken inside a worker, never the other way round.
	mu        sync.Mutex
	reach     reach
	memo      memo
	shunned   map[sourceKey]core.Time
	inquiries map[EID]*inquiry
	unsent    []*inquiry
	waiters   int
	counts    control.AgentStats
}

// reach is what the registrar's dealings tell about where to ask.
type reach struct {
	// start and top are levels, or nowhere. top is nowhere unless it has publishers.
	start, top int
}

const nowhere = -1

// An inquiry is a query with the Interests that wait for it.
type inquiry struct {
	id      EID
	query   query
	level   int
	waiters []request
}

// NewAgent returns an agent for [core.Worker.SetAgent].
func NewAgent(config AgentConfig) *Agent {
	seed := config.Outlet.Rand
	return &Agent{
		config: config, registrar: NewRegistrar(config.RegistrarConfig), rand: rand.New(rand.NewPCG(seed.Uint64(), seed.Uint64())),
		reach: reach{top: nowhere}, memo: memo{span: config.Timing.Remember + maxWaits*config.Timing.Timeout},
		shunned: map[sourceKey]core.Time{}, inquiries: map[EID]*inquiry{},
	}
}

// SetKey is [Registrar.SetKey].
func (a *Agent) SetKey(key *sign.Key) { a.registrar.SetKey(key) }

// Stats returns the counters. Any goroutine may call it.
func (a *Agent) Stats() control.AgentStats {
	a.mu.Lock()
	stats := a.counts
	a.mu.Unlock()
	stats.Chunks, stats.Levels = a.registrar.holdings.len(), a.registrar.Levels()
	return stats
}

// Stored implements [core.Agent].
func (a *Agent) Stored(name ndn.Name) { a.count(placeOf(name), 1) }

// Evicted implements [core.Agent].
func (a *Agent) Evicted(name ndn.Name) { a.count(placeOf(name), -1) }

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
	a.registrar.count(p.chunk(), packets)
	if alias, ok := p.unversioned(); ok {
		a.registrar.count(ChunkEID(alias), cmp.Compare(packets, 0))
	}
}

// Advance implements [Service].
func (a *Agent) Advance(now core.Time) core.Time {
	for q := a.asked.takeOverdue(now); q != nil; q = a.asked.takeOverdue(now) {
		a.onUnanswered(q)
	}
	next := a.registrar.Advance(now)

	a.mu.Lock()
	unsent := a.unsent
	a.unsent, a.reach = nil, a.survey()
	a.counts.Queries += uint64(len(unsent))
	a.mu.Unlock()

	for _, q := range unsent {
		timeout := a.config.Timing.Timeout
		a.asked.add(a.config.Outlet.ask(a.registrar.levels[q.level].prefix, q.query.encode(), timeout), now+timeout, q)
	}
	return min(next, a.asked.deadline())
}

// survey picks the level that the latency bound allows, or the first above a
// dead one, since a query cannot climb past that. If none is left it takes the lowest that lives.
func (a *Agent) survey() reach {
	levels := a.registrar.levels
	r := reach{top: nowhere}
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
	if top := &levels[len(levels)-1]; top.reachable && top.takesPublishers {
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
	case q == nil:
		a.registrar.onReply(now, p)
	case reply.parse(p.message) != nil:
		a.onUnanswered(q)
	default:
		a.onAnswer(q, &reply)
	}
}

// onUnanswered gives a level up until the registrar has heard from it, so that
// probing a dead resolver delays no consumer.
func (a *Agent) onUnanswered(q *inquiry) {
	a.registrar.levels[q.level].reachable = false
	a.mu.Lock()
	a.counts.Unanswered++
	a.reach = a.survey()
	a.mu.Unlock()
	a.resume(q)
}

func (a *Agent) onAnswer(q *inquiry, reply *answer) {
	levels := a.registrar.levels
	last := min(q.level+int(reply.climbed), len(levels)-1)
	if reply.found() {
		levels[last].stats.Found++
	}
	if reply.flags&cutOff != 0 && last+1 < len(levels) {
		levels[last+1].reachable = false
	}
	a.config.Enter(0, func(w *core.Worker, now core.Time) {
		expiry := now + a.config.Timing.Remember
		holders, publishers := a.rank(w.Router(), reply.holders), a.rank(w.Router(), reply.publishers)
		a.mu.Lock()
		defer a.mu.Unlock()
		if a.reach = a.survey(); !reply.found() {
			a.counts.NotFound++
		}
		if q.query.flags&publishersOnly == 0 {
			a.memo.put(now, q.id, &sources{holders, expiry})
		}
		if reply.flags&global != 0 && (a.reach.top != nowhere || len(publishers) > 0) {
			a.memo.put(now, PrefixEID(q.query.chunk), &sources{publishers, expiry})
		}
	})
	a.resume(q)
}

// rank copies the best few of the names that have a route. Ties go by name, so
// that the order in which holders registered plays no part.
func (a *Agent) rank(router *core.Router, names []ndn.Name) []source {
	type candidate struct {
		name ndn.Name
		cost uint64
	}
	candidates := make([]candidate, 0, MaxHolders)
	for _, name := range names {
		if cost, ok := router.Cost(name); ok && !name.Equal(a.config.Name) {
			if a.config.Source == Random {
				cost = a.rand.Uint64()
			}
			candidates = append(candidates, candidate{name, cost})
		}
	}
	slices.SortFunc(candidates, func(x, y candidate) int { return cmp.Or(cmp.Compare(x.cost, y.cost), slices.Compare(x.name, y.name)) })
	best := make([]source, min(len(candidates), maxTries))
	for i := range best {
		best[i] = source{name: candidates[i].name.Clone(), key: keyOf(candidates[i].name)}
	}
	return best
}

// resume ends an inquiry and sends its Interests on, entering each worker once.
func (a *Agent) resume(q *inquiry) {
	a.mu.Lock()
	delete(a.inquiries, q.id)
	a.waiters -= len(q.waiters)
	a.mu.Unlock()

	waiters := q.waiters
	slices.SortStableFunc(waiters, func(x, y request) int { return x.ticket.Worker - y.ticket.Worker })
	for len(waiters) > 0 {
		worker := waiters[0].ticket.Worker
		a.config.Enter(worker, func(w *core.Worker, now core.Time) {
			for ; len(waiters) > 0 && waiters[0].ticket.Worker == worker; waiters = waiters[1:] {
				w.Resolved(now, waiters[0].ticket, a.decide(now, &waiters[0], q.query.chunk))
			}
		})
	}
}
