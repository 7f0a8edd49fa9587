package traffic

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/tags"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/network"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
)

// A wait is a consumer's pending Interest.
type wait struct {
	fetch    *fetch
	name     ndn.Name
	nonce    uint32
	tries    int
	deadline time.Duration

	key            uint64
	sameKey        *wait
	earlier, later *wait
}

// pending finds waits by name and by deadline. All wait equally long, so the
// order of sending is that of the deadlines, and a list keeps it.
type pending struct {
	patience, lifetime time.Duration
	nonces             *rand.Rand
	traceRequest       []byte

	byName  map[uint64]*wait
	ring    *wait // stands between the latest deadline and the earliest
	timeout *network.Alarm
	taken   []*wait

	waits   recycler[wait]
	fetches recycler[fetch]
}

func newPending(t scenario.Trial, timeout *network.Alarm) pending {
	var trace tags.Set
	trace.SetField(core.TraceHops, 0)
	p := pending{
		patience: t.Patience(), nonces: t.Rand("nonces", 0), traceRequest: trace.AppendInterest(nil),
		byName: map[uint64]*wait{}, ring: new(wait), timeout: timeout,
	}
	if p.patience > ndn.DefaultLifetime {
		p.lifetime = p.patience
	}
	p.ring.earlier, p.ring.later = p.ring, p.ring
	return p
}

func keyOf(consumer int, name ndn.Name) uint64 { return xxh3.Hash(name) + uint64(consumer) }

func (p *pending) add(w *wait) {
	w.key = keyOf(w.fetch.Consumer, w.name)
	w.sameKey, w.earlier, w.later = p.byName[w.key], w, w
	p.byName[w.key] = w
}

func (w *wait) unlink() { w.earlier.later, w.later.earlier = w.later, w.earlier }

// watch starts a wait's time anew.
func (p *pending) watch(now time.Duration, w *wait) {
	w.unlink()
	w.deadline, w.earlier, w.later = now+p.patience, p.ring.earlier, p.ring
	w.earlier.later, w.later.earlier = w, w
	p.timeout.RingBy(w.deadline)
}

func (p *pending) remove(w *wait) {
	w.unlink()
	switch previous := p.byName[w.key]; {
	case previous != w:
		for previous.sameKey != w {
			previous = previous.sameKey
		}
		previous.sameKey = w.sameKey
	case w.sameKey == nil:
		delete(p.byName, w.key)
	default:
		p.byName[w.key] = w.sameKey
	}
}

// take removes a consumer's waits for a name and returns them, oldest first, until the next call.
func (p *pending) take(consumer int, name ndn.Name) []*wait {
	p.taken = p.taken[:0]
	for w := p.byName[keyOf(consumer, name)]; w != nil; w = w.sameKey {
		if w.name.Equal(name) {
			p.remove(w)
			p.taken = append(p.taken, w)
		}
	}
	slices.Reverse(p.taken)
	return p.taken
}

// overdue returns a wait whose time is up, or nil once it has set the alarm for the next.
func (p *pending) overdue(now time.Duration) *wait {
	first := p.ring.later
	if first == p.ring {
		return nil
	}
	if first.deadline > now {
		p.timeout.RingBy(first.deadline)
		return nil
	}
	return first
}

// A recycler spares a request its allocations.
type recycler[T any] []*T

func (r *recycler[T]) get() *T {
	last := len(*r) - 1
	if last < 0 {
		return new(T)
	}
	item := (*r)[last]
	*r = (*r)[:last]
	return item
}

func (r *recycler[T]) put(item *T) { *r = append(*r, item) }
