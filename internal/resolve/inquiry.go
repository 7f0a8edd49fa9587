package resolve

import (
	"cmp"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// An inquiry is a query with the Interests that wait for it.
type inquiry struct {
	id      EID
	query   query
	level   int
	waiters []request
}

// consult returns what is known, which may be nil, or makes the request wait for
// a query. step is askedHolders or askedPublishers. With a summary, only the desperate wait.
func (a *Agent) consult(now core.Time, r *request, id EID, chunk ndn.Name, step progress) (known *sources, later bool) {
	known = a.memo.get(now, id)
	if r.progress&step != 0 {
		return known, false
	}
	fresh := known != nil && now <= known.expiry
	if !fresh && a.reach.summarized && r.progress&desperate == 0 {
		r.progress |= passedOver
		return nil, false
	}
	if r.progress |= step; fresh {
		if step == askedHolders {
			a.counts.Remembered++
		}
		return known, false
	}
	level, only := a.reach.start, flags(0)
	if step == askedPublishers {
		level, only = a.reach.top, publishersOnly
	}
	if level == nowhere || a.waiters >= maxWaiters {
		return known, false
	}
	q := a.inquiries[id]
	switch {
	case q != nil:
		a.counts.Remembered++
	case len(a.inquiries) >= maxPending, step == askedHolders && a.reach.summarized && !a.lastResorts.spend():
		return known, false
	default:
		q = &inquiry{id: id, level: level, query: query{chunk.Clone(), a.config.Name, only}}
		a.inquiries[id], a.unsent = q, append(a.unsent, q)
		a.config.Wake()
	}
	q.waiters, a.waiters = append(q.waiters, *r), a.waiters+1
	return nil, true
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
	a.config.Enter(0, func(_ *core.Worker, now core.Time) {
		expiry := now + a.config.Timing.Remember
		holders, publishers := a.rank(reply.holders, reply.parts), a.rank(reply.publishers, nil)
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
func (a *Agent) rank(names []ndn.Name, parts []Part) []source {
	list := make([]source, 0, MaxHolders)
	for i, name := range names {
		if way := a.config.Router.Way(name); way.Exists && !name.Equal(a.config.Name) {
			list = append(list, source{name: name, key: keyOf(name), cost: way.Cost, part: partAt(parts, i)})
		}
	}
	slices.SortFunc(list, func(x, y source) int { return cmp.Or(cmp.Compare(x.cost, y.cost), slices.Compare(x.name, y.name)) })
	if a.config.Source == Random {
		a.rand.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
	}
	best := slices.Clone(list[:min(len(list), maxSources)])
	for i := range best {
		best[i].name = best[i].name.Clone()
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
