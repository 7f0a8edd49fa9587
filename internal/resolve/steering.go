package resolve

import (
	"maps"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// This file is the agent's part of the packet path. An Interest goes through
// these steps, each at most as often as it says, and then by its name:
//
//	ask who caches the chunk      once
//	try a holder                  maxTries times
//	ask who publishes the name    once, and only if the global level has publishers
//	try a publisher               once, with twice the patience
const (
	maxTries = 3
	// maxWaits is one more than the waits above. None lasts longer than that share
	// of the Interest's lifetime, so some is always left for the name.
	maxWaits = 1 + maxTries + 1 + 2 + 1

	// shunTime is how long a holder is passed over after it met one Interest with silence twice.
	shunTime   = 30 * time.Second
	maxShunned = 1 << 10
	maxWaiters = 1 << 17
)

// progress is how far an Interest has come. The core keeps it as a [core.Steering.Note].
type progress uint32

const (
	triesMask progress = 3
	// askedHolders and askedPublishers also make an expired answer good enough.
	askedHolders progress = 1 << (iota + 1)
	askedPublishers
	triedPublisher
	// metSilence is set while the same holder gets a second chance, as a packet may just have been lost.
	metSilence
	// The remaining bits are the sourceKey of the last try.
	keyMask progress = 0xffffff00
)

// A sourceKey is a hash of a source's name. A collision only makes a try go elsewhere.
type sourceKey uint32

func keyOf(name ndn.Name) sourceKey { return sourceKey(progress(xxh3.Hash(name)) & keyMask) }

// A request is what the agent needs to know of an Interest, besides its chunk.
type request struct {
	ticket   core.Ticket
	segment  uint64
	patience time.Duration
	progress progress
}

func (a *Agent) request(i *ndn.Interest, ticket core.Ticket, scratch []byte) (r request, chunk ndn.Name) {
	p := placeOf(i.Name)
	return request{ticket: ticket, segment: p.segment, patience: min(a.config.Timing.Timeout, i.Lifetime/maxWaits)}, p.appendChunk(scratch)
}

// Steer implements [core.Agent].
func (a *Agent) Steer(now core.Time, i *ndn.Interest, ticket core.Ticket) core.Steering {
	if len(i.Name) > maxChunkName {
		return core.Steering{}
	}
	var scratch [256]byte
	r, chunk := a.request(i, ticket, scratch[:0])
	if i.Parameters != nil {
		r.progress = maxTries // such an Interest is for the producer
	}
	s := a.decide(now, &r, chunk)
	s.Meanwhile = s.Later && a.config.Source == Race && i.Parameters == nil
	return s
}

// Failed implements [core.Agent].
func (a *Agent) Failed(now core.Time, i *ndn.Interest, ticket core.Ticket, note uint32, nacked bool) core.Steering {
	var scratch [256]byte
	r, chunk := a.request(i, ticket, scratch[:0])
	r.progress = progress(note)
	a.blame(now, &r, chunk, nacked)
	return a.decide(now, &r, chunk)
}

// blame remembers a failed try. A Nack speaks only for its segment: a holder may
// have part of a chunk, and consumers ask beyond an object's end.
func (a *Agent) blame(now core.Time, r *request, chunk ndn.Name, nacked bool) {
	id, key := ChunkEID(chunk), sourceKey(r.progress&keyMask)
	if r.progress&triedPublisher != 0 {
		id = PrefixEID(chunk)
	}
	again := r.progress&metSilence != 0
	r.progress &^= metSilence

	a.mu.Lock()
	defer a.mu.Unlock()
	switch known := a.memo.get(now, id); {
	case nacked || r.progress&triedPublisher != 0:
		for i := 0; known != nil && i < len(known.list); i++ {
			if known.list[i].key == key {
				known.list[i].markLacking(r.segment)
			}
		}
	case again:
		if len(a.shunned) >= maxShunned {
			maps.DeleteFunc(a.shunned, func(_ sourceKey, until core.Time) bool { return until <= now })
		}
		if len(a.shunned) < maxShunned {
			a.shunned[key] = now + shunTime
		}
	default:
		r.progress |= metSilence
	}
}

// decide takes an Interest to its next step.
func (a *Agent) decide(now core.Time, r *request, chunk ndn.Name) core.Steering {
	id := ChunkEID(chunk)
	a.mu.Lock()
	defer a.mu.Unlock()
	if r.progress&triesMask < maxTries {
		known, later := a.consult(now, r, id, chunk, askedHolders)
		if later {
			return core.Steering{Later: true, Patience: r.patience}
		}
		if s := a.pick(now, known, r, true); s != nil {
			return core.Steering{Holder: s.name, Patience: r.patience, Note: (r.progress + 1).at(s)}
		}
	}
	r.progress |= triesMask
	if r.progress&triedPublisher == 0 {
		known, later := a.consult(now, r, PrefixEID(chunk), chunk, askedPublishers)
		if later {
			return core.Steering{Later: true, Patience: r.patience}
		}
		if s := a.pick(now, known, r, false); s != nil {
			return core.Steering{Holder: s.name, Publisher: true, Patience: 2 * r.patience, Note: (r.progress | triedPublisher).at(s)}
		}
	}
	return core.Steering{}
}

// at returns the note for a try of s.
func (p progress) at(s *source) uint32 {
	if sourceKey(p&keyMask) != s.key {
		p &^= metSilence
	}
	return uint32(p&^keyMask) | uint32(s.key)
}

// pick returns the best source that may have the segment, or nil.
func (a *Agent) pick(now core.Time, known *sources, r *request, shun bool) *source {
	for i := 0; known != nil && i < len(known.list); i++ {
		if s := &known.list[i]; !s.lacking(r.segment) && (!shun || a.shunned[s.key] <= now) {
			return s
		}
	}
	return nil
}

// consult returns what is known, which may be nil, or makes the request wait for
// a query. step is askedHolders or askedPublishers.
func (a *Agent) consult(now core.Time, r *request, id EID, chunk ndn.Name, step progress) (known *sources, later bool) {
	known = a.memo.get(now, id)
	if r.progress&step != 0 {
		return known, false
	}
	r.progress |= step
	if known != nil && now <= known.expiry {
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
	case len(a.inquiries) >= maxPending:
		return known, false
	default:
		q = &inquiry{id: id, level: level, query: query{chunk.Clone(), a.config.Name, only}}
		a.inquiries[id], a.unsent = q, append(a.unsent, q)
		a.config.Wake()
	}
	q.waiters, a.waiters = append(q.waiters, *r), a.waiters+1
	return nil, true
}
