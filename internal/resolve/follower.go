package resolve

import (
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
)

// A follower keeps an agent's [view] up to date, with one poll at a time to its lowest resolver.
//
// A page is taken only as the signed answer to the very poll that is waiting, whose
// name has a random number in its digest. So none can be replayed.
type follower struct {
	verifier atomic.Pointer[Verifier]
	budget   budget
	warn     zerolog.Logger

	cursor cursor
	digest digest
	// behind is set while the resolver has a full page ready, which is worth its packet.
	waiting, behind bool
	// session is the registrar's when the poll left. A new one means that the resolver may have lost the poll.
	session uint64
	// free is when the next poll may go whatever the budget.
	sent, free, heard core.Time
}

// follow sends the next poll if that is due. A router that has had no consumer
// for a lifetime is no edge, and lets its view lapse.
func (a *Agent) follow(now, lastAsked core.Time) (next core.Time) {
	f, l, timing := &a.follower, &a.registrar.levels[0], &a.config.Timing
	hold, lapse := timing.Lifetime/3, core.Never
	if f.cursor != (cursor{}) {
		if lapse = f.heard + timing.Lifetime; now >= lapse {
			f.cursor, lapse = cursor{}, core.Never
			a.mu.Lock()
			a.view.clear()
			a.mu.Unlock()
		}
	}
	if l.batch.Session != f.session {
		f.waiting, f.free = false, 0
	}
	switch {
	case l.offers&givesSummaries == 0 || now > lastAsked+timing.Lifetime:
		return lapse
	case f.waiting && now < f.sent+hold:
		return min(lapse, f.sent+hold)
	case f.behind:
	case now < f.sent+timing.Batch:
		return min(lapse, f.sent+timing.Batch)
	case now < f.free && !f.budget.spend():
		return min(lapse, f.free)
	}
	f.session, f.sent, f.free, f.waiting, f.behind = l.batch.Session, now, now+hold, true, false
	q := poll{a.config.Name, f.cursor}
	if i, err := signedRequest(l.prefix, q.encode(), a.config.Outlet.Rand.Uint64(), a.registrar.key.Load()); err == nil {
		f.digest = a.config.Outlet.express(&i, hold)
	}
	return min(lapse, f.free)
}

// isPage reports whether a packet is a page, or the Nack of a poll.
func (f *follower) isPage(p *packet) bool {
	return f.waiting && digestOf(p.name) == f.digest || len(p.message) > 0 && p.message[0] == typePage
}

func (a *Agent) onPage(now core.Time, p *packet) {
	f := &a.follower
	awaited := f.waiting && digestOf(p.name) == f.digest
	if f.waiting = f.waiting && !awaited; !p.frame.IsData() {
		return
	}
	var got page
	err := errUnasked
	if awaited {
		err = f.open(p, &got)
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if err != nil {
		a.counts.RefusedPages++
		f.warn.Warn().Err(err).Msg("summary refused")
		return
	}
	if got.flags&anew != 0 {
		a.view.clear()
	}
	for i := range got.news {
		a.counts.Unlisted += uint64(a.view.apply(&got.news[i]))
	}
	a.counts.Pages++
	f.cursor, f.heard, f.behind = got.cursor, now, got.flags&more != 0
}

func (f *follower) open(p *packet, into *page) error {
	signature, err := sign.OfData(&p.data)
	if err == nil {
		err = (*f.verifier.Load())(signature)
	}
	if err != nil {
		return err
	}
	return into.parse(p.message)
}

// sampled is a log for what peers can cause at will.
func sampled(log zerolog.Logger) zerolog.Logger {
	return log.Sample(&zerolog.BurstSampler{Burst: 5, Period: time.Minute})
}
