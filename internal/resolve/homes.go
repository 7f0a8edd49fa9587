package resolve

import (
	"sync"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// MaxHomes bounds the routers among which hash routing chooses.
const MaxHomes = 1024

// Homes is the [core.Agent] of symmetric hash routing, after Saino, Psaras and
// Pavlou, "Hash-routing Schemes for Information Centric Networking". Each chunk
// has one home, through which its Interests go and which alone stores it.
//
// The home is the router for which a hash of the pair is highest (Thaler and
// Ravishankar's rendezvous hashing), so losing one moves no chunk but its own.
type Homes struct {
	router  *core.Router
	homes   []home
	timeout time.Duration

	mu      sync.Mutex
	shunned shunned
}

type home struct {
	name ndn.Name
	seed uint64
	key  sourceKey
	self bool
}

// NewHomes returns the agent of the router called self, which need not be among the homes.
func NewHomes(router *core.Router, self ndn.Name, homes []ndn.Name, timeout time.Duration) *Homes {
	h := &Homes{router: router, timeout: timeout, shunned: shunned{}}
	for _, name := range homes {
		h.homes = append(h.homes, home{name, xxh3.Hash(name), keyOf(name), name.Equal(self)})
	}
	return h
}

// Stored implements [core.Agent].
func (*Homes) Stored(ndn.Name) {}

// Evicted implements [core.Agent].
func (*Homes) Evicted(ndn.Name) {}

// Passed implements [core.Agent].
func (*Homes) Passed() {}

// Steer implements [core.Agent].
func (h *Homes) Steer(now core.Time, i *ndn.Interest, _ core.Ticket) core.Steering {
	if i.Parameters != nil || h.router.Way(i.Name).Local {
		return core.Steering{}
	}
	return h.try(now, i, 0, 0)
}

// Failed implements [core.Agent]. Silence may be the producer's, so a home is
// given up only if it then does not even answer for its cache.
func (h *Homes) Failed(now core.Time, i *ndn.Interest, _ core.Ticket, note uint32, nacked bool) core.Steering {
	p := progress(note)
	key, probed := sourceKey(p&keyMask), p&metSilence != 0
	switch {
	case nacked && probed:
		return core.Steering{}
	case probed:
		h.mu.Lock()
		h.shunned.add(now, key)
		h.mu.Unlock()
	case !nacked:
		for _, home := range h.homes {
			if home.key == key {
				return core.Steering{Holder: home.name, Patience: h.patience(i), Note: uint32(p | metSilence)}
			}
		}
	}
	return h.try(now, i, p&triesMask, key)
}

func (h *Homes) patience(i *ndn.Interest) time.Duration { return min(h.timeout, i.Lifetime/maxWaits) }

// try sends an Interest to its home, or to the next if that has failed it.
func (h *Homes) try(now core.Time, i *ndn.Interest, tries progress, failed sourceKey) core.Steering {
	if tries == 2 {
		return core.Steering{}
	}
	switch home := h.homeOf(now, i.Name, failed); {
	case home == nil:
		return core.Steering{}
	case home.self:
		return core.Steering{Home: true}
	default:
		return core.Steering{Holder: home.name, Home: true, Patience: h.patience(i), Note: (tries + 1).at(home.key)}
	}
}

// homeOf returns the first in a name's ranking that is within reach, or nil.
func (h *Homes) homeOf(now core.Time, name ndn.Name, except sourceKey) (best *home) {
	var scratch [256]byte
	p := placeOf(name)
	chunk := p.appendChunk(scratch[:0])
	// The first chunk of every version shares the home of the name that discovers it.
	if parent, last := splitLast(chunk); last.Type == ndn.Version {
		chunk = parent
	}
	hash, highest := xxh3.Hash(chunk), uint64(0)

	h.mu.Lock()
	defer h.mu.Unlock()
	for i := range h.homes {
		home := &h.homes[i]
		if score := mix(hash ^ home.seed); score >= highest &&
			(home.self || home.key != except && !h.shunned.has(now, home.key) && h.router.Way(home.name).Exists) {
			best, highest = home, score
		}
	}
	return best
}

// mix is the finalizer of SplitMix64.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
