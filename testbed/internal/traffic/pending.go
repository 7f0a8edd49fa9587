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
	sameBucket     *wait
	earlier, later *wait
}

// pending finds waits by name and by deadline. All wait equally long, so the
// order of sending is that of the deadlines, and a list keeps it.
type pending struct {
	patience, lifetime time.Duration
	nonces             *rand.Rand
	traceRequest       []byte

	byName  []*wait // a hash table of chains, each newest first
	count   int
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
		byName: make([]*wait, 16), ring: new(wait), timeout: timeout,
	}
	if p.patience > ndn.DefaultLifetime {
		p.lifetime = p.patience
	}
	p.ring.earlier, p.ring.later = p.ring, p.ring
	return p
}

func keyOf(consumer int, name ndn.Name) uint64 { return xxh3.Hash(name) + uint64(consumer) }

func (p *pending) bucket(key uint64) **wait { return &p.byName[key&uint64(len(p.byName)-1)] }

func (p *pending) add(w *wait) {
	if p.count++; p.count > len(p.byName) {
		old := p.byName
		p.byName = make([]*wait, 2*len(old))
		for _, chain := range old {
			p.rechain(chain)
		}
	}
	w.key, w.earlier, w.later = keyOf(w.fetch.Consumer, w.name), w, w
	p.chain(w)
}

func (p *pending) chain(w *wait) {
	first := p.bucket(w.key)
	w.sameBucket, *first = *first, w
}

// rechain files the waits of an old chain, and keeps their order.
func (p *pending) rechain(w *wait) {
	if w != nil {
		p.rechain(w.sameBucket)
		p.chain(w)
	}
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
	link := p.bucket(w.key)
	for *link != w {
		link = &(*link).sameBucket
	}
	*link = w.sameBucket
	p.count--
}

// take removes a consumer's waits for a name and returns them, oldest first, until the next call.
func (p *pending) take(consumer int, name ndn.Name) []*wait {
	p.taken = p.taken[:0]
	key := keyOf(consumer, name)
	for w := *p.bucket(key); w != nil; w = w.sameBucket {
		if w.key == key && w.name.Equal(name) {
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
