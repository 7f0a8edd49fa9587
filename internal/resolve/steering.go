package resolve

import (
	"cmp"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// This file is the agent's part of the packet path. An Interest goes through
// these steps, each at most as often as it says, and then by its name:
//
//	ask who caches the chunk      once, unless the summary says
//	try a holder                  maxTries times
//	ask who publishes the name    once, and only if the global level has publishers
//	try a publisher               once, with twice the patience
//
// A source that is farther than the producer is passed over, and with a summary any query. If
// the way by name then ends in NoRoute, the Interest goes through the steps again, and takes any.
const (
	maxTries = 3
	// maxSources is how many of an answer are kept, as each may have another part.
	maxSources = 8
	// maxWaits is one more than the waits above. None lasts longer than that share
	// of the Interest's lifetime, so some is always left for the name.
	maxWaits   = 1 + maxTries + 1 + 2 + 1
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
	// passedOver is set once there is a last resort, and desperate when it is taken.
	passedOver
	desperate
	// The remaining bits are the sourceKey of the last try.
	keyMask progress = 0xffffff00
)

// A sourceKey is a hash of a source's name, and never 0. A collision only makes a try go elsewhere.
type sourceKey uint32

func keyOf(name ndn.Name) sourceKey { return sourceKey((progress(xxh3.Hash(name)) | 1<<31) & keyMask) }

// A request is what the agent needs to know of an Interest, besides its chunk.
type request struct {
	ticket   core.Ticket
	segment  uint64
	patience time.Duration
	progress progress
	fresh    bool
	// way is the one by name.
	way core.Way
}

func (a *Agent) request(i *ndn.Interest, ticket core.Ticket, scratch []byte) (r request, chunk ndn.Name) {
	p := placeOf(i.Name)
	return request{
		ticket: ticket, segment: p.segment, patience: min(a.config.Timing.Timeout, i.Lifetime/maxWaits),
		fresh: i.MustBeFresh, way: a.config.Router.Way(i.Name),
	}, p.appendChunk(scratch)
}

// Steer implements [core.Agent].
func (a *Agent) Steer(now core.Time, i *ndn.Interest, ticket core.Ticket) core.Steering {
	if len(i.Name) > maxChunkName {
		return core.Steering{}
	}
	var scratch [256]byte
	r, chunk := a.request(i, ticket, scratch[:0])
	if r.way.Local {
		return core.Steering{}
	}
	if i.Parameters != nil {
		r.progress = maxTries // such an Interest is for the producer
	}
	if !r.way.Exists {
		r.progress |= desperate
	}
	if a.lastResorts.earn(); a.follower.budget.earn() {
		a.config.Wake()
	}
	s := a.decide(now, &r, chunk)
	s.Meanwhile = s.Later && a.config.Source == Race && i.Parameters == nil
	return s
}

// Failed implements [core.Agent].
func (a *Agent) Failed(now core.Time, i *ndn.Interest, ticket core.Ticket, note uint32, nacked bool) core.Steering {
	var scratch [256]byte
	r, chunk := a.request(i, ticket, scratch[:0])
	if r.progress = progress(note); r.progress&(keyMask|passedOver) == passedOver {
		r.progress = r.progress&(askedHolders|askedPublishers) | desperate
		if i.Parameters != nil {
			r.progress |= maxTries
		}
	} else {
		a.blame(now, &r, chunk, nacked)
	}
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
	a.view.blame(id.fingerprint(), key, r, nacked)
	switch known := a.memo.get(now, id); {
	case nacked || r.progress&triedPublisher != 0:
		for i := 0; known != nil && i < len(known.list); i++ {
			if s := &known.list[i]; s.key == key {
				s.lacks = s.lacks.with(span(r.segment, r.segment))
			}
		}
	case again:
		a.shunned.add(now, key)
	default:
		r.progress |= metSilence
	}
}

// decide takes an Interest to its next step.
func (a *Agent) decide(now core.Time, r *request, chunk ndn.Name) core.Steering {
	id := ChunkEID(chunk)
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.config.Summaries != nil && now > a.lastAsked+a.config.Timing.Lifetime {
		a.config.Wake() // to follow the summary again
	}
	if a.lastAsked = now; r.progress&triesMask < maxTries {
		if s, ok := a.tryHolder(now, r, id, chunk); ok {
			return s
		}
	}
	r.progress |= triesMask
	if r.progress&triedPublisher == 0 {
		known, later := a.consult(now, r, PrefixEID(chunk), chunk, askedPublishers)
		if later {
			return core.Steering{Later: true, Patience: r.patience}
		}
		if s := a.pick(now, known, r, true); s != nil {
			return core.Steering{Holder: s.name, Publisher: true, Patience: 2 * r.patience, Note: (r.progress | triedPublisher).at(s.key)}
		}
	}
	if r.progress&(passedOver|desperate) == passedOver {
		return core.Steering{Note: uint32(r.progress &^ keyMask)}
	}
	return core.Steering{}
}

func (a *Agent) tryHolder(now core.Time, r *request, id EID, chunk ndn.Name) (_ core.Steering, ok bool) {
	if a.reach.summarized {
		if n := a.view.pick(now, a.config.Router, id.fingerprint(), r, a.shunned); n != nil {
			return core.Steering{Holder: n.name, Patience: r.patience, Note: (r.progress + 1).at(n.key)}, true
		}
		if r.progress&desperate == 0 {
			r.progress |= passedOver // the summary may be behind
			return core.Steering{}, false
		}
	}
	known, later := a.consult(now, r, id, chunk, askedHolders)
	if later {
		return core.Steering{Later: true, Patience: r.patience}, true
	}
	if s := a.pick(now, known, r, false); s != nil {
		return core.Steering{Holder: s.name, Patience: r.patience, Note: (r.progress + 1).at(s.key)}, true
	}
	return core.Steering{}, false
}

// at returns the note for a try of a source.
func (p progress) at(key sourceKey) uint32 {
	if sourceKey(p&keyMask) != key {
		p &^= metSilence
	}
	return uint32(p&^keyMask) | uint32(key)
}

// pick returns the best source that may have the segment, or nil. The cost of a
// default route says nothing against a publisher, which that route may not lead to.
// One that seems dead is the very last resort.
func (a *Agent) pick(now core.Time, known *sources, r *request, publishers bool) (silent *source) {
	for i := 0; known != nil && i < len(known.list); i++ {
		s := &known.list[i]
		near, dead := s.cost <= r.way.Cost || publishers && r.way.Default, !publishers && a.shunned.has(now, s.key)
		switch {
		case s.lacks.has(r.segment):
		case r.progress&desperate == 0 && (dead || !near || !s.promises(r.segment)):
			r.progress |= passedOver
		case dead:
			silent = cmp.Or(silent, s)
		default:
			return s
		}
	}
	return silent
}
