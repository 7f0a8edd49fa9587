// Package core is the forwarding pipeline. It does no I/O and reads no clock:
// a [Worker] takes a frame, its face and the time, sends frames to the faces'
// ports, and names its next deadline. The daemon drives it from sockets and the
// simulator from an event queue.
//
// Workers of one [Router] may run at once, each on one goroutine at a time.
// Methods of Router and changes to a [Face] need all of them to be at rest.
package core

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
	"github.com/ndnd-cached/ndnd-cached/internal/core/store"
	"github.com/ndnd-cached/ndnd-cached/internal/table/prefixmap"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
	"github.com/ndnd-cached/ndnd-cached/strategy"
)

// Time counts from an origin that the driver picks. It is never negative and
// never goes back.
type Time = time.Duration

// Never is the deadline of a worker that waits for nothing.
const Never = pit.Never

// MaxWorkers bounds [Config.Workers].
const MaxWorkers = 64

// Config is fixed for the life of a router.
type Config struct {
	// Workers is at least 1.
	Workers int
	// Seed determines every hash and random draw. A daemon should pick it at
	// random, so that peers cannot aim names at one hash bucket.
	Seed uint64
	// Malformed, if not nil, hears from the workers of each frame that does not parse.
	Malformed func(face *Face, err error)
}

// Settings can change while a router runs.
type Settings struct {
	// Capacity and CacheBytes bound the content store of all workers together.
	Capacity, CacheBytes int
	// Rules choose the caching policies: the root's first, at most [MaxRules] in all.
	Rules []Rule
	// Admit and Serve switch storing in, and answering from, both tiers.
	Admit, Serve bool
	Unsolicited  Unsolicited
	// Centrality is handed to the policies.
	Centrality float64
	// Regions are this router's names. A forwarding hint that reaches one has arrived.
	Regions []ndn.Name
	// HomeOnly stores only the Data for which hash routing has picked this router.
	HomeOnly bool
	// TraceID is what [TraceSource] reports for Data that this router's cache serves.
	TraceID uint64
	// DefaultHopLimit, if not 0, is given to the Interests that come without a hop limit.
	DefaultHopLimit uint8

	// MaxPending and MaxPendingPerFace bound the Interests in the PIT. One
	// counts once for each 512 bytes that it starts. Workers split both evenly.
	MaxPending, MaxPendingPerFace int
	// ReassemblyBytes bounds the fragments of incomplete packets.
	ReassemblyBytes int
}

// A Rule assigns a caching policy to the names under a prefix.
type Rule = store.Rule

// MaxRules bounds [Settings.Rules].
const MaxRules = store.MaxRules

// Unsolicited says from which faces Data that nobody asked for is offered to the cache.
type Unsolicited struct{ Local, Network bool }

// DefaultSettings returns those of a router that caches like NFD with the given policy.
func DefaultSettings(choice policy.Choice) Settings {
	return Settings{
		Capacity: 65536, CacheBytes: 4 << 30, Rules: []Rule{{Policy: choice}}, Admit: true, Serve: true,
		MaxPending: 262144, MaxPendingPerFace: 32768, ReassemblyBytes: 16 << 20,
	}
}

// A Router is what the workers share and only read: settings, faces and the FIB.
type Router struct {
	config   Config
	settings Settings
	hashSeed uint64
	workers  []*Worker
	shards   int // how many of the workers own names
	budget   store.Budget
	prefixes prefixFilter

	faces      map[FaceID]*Face
	recent     [64]*Face // by the low bits of the id, to spare most lookups the map
	fib        prefixmap.Map[[]NextHop]
	strategies prefixmap.Map[*instance]
	instances  uint32 // how many were ever made
	learner    Learner
}

// New returns a router with no faces.
func New(config Config, settings Settings) *Router {
	r := &Router{config: config, faces: map[FaceID]*Face{}}
	seed := r.derive("hash", 0)
	r.hashSeed = binary.LittleEndian.Uint64(seed[:])
	for id := range config.Workers {
		r.workers = append(r.workers, newWorker(r, id))
	}
	multicast, _ := strategy.Choose("multicast")
	bestRoute, _ := strategy.Choose("best-route")
	r.SetStrategy(nil, bestRoute)
	r.SetStrategy(ndn.MustParseName("/localhost"), multicast)
	r.SetStrategy(ndn.Name(managementPrefix), bestRoute)
	r.SetStrategy(ndn.MustParseName("/ndn/broadcast"), multicast)
	r.Configure(settings)
	return r
}

// derive makes independent seeds, so that nonces on the wire tell nothing about the hash.
func (r *Router) derive(purpose string, worker int) [32]byte {
	return sha256.Sum256(binary.LittleEndian.AppendUint64(append([]byte(purpose), byte(worker)), r.config.Seed))
}

func (r *Router) hash(name []byte) uint64 { return xxh3.HashSeed(name, r.hashSeed) }

// Workers returns the workers, indexed as [Port.Send] and [Ticket] number them.
func (r *Router) Workers() []*Worker { return r.workers }

// Settings returns a copy of the current settings.
func (r *Router) Settings() Settings {
	s := r.settings
	s.Rules, s.Regions = slices.Clone(s.Rules), slices.Clone(s.Regions)
	return s
}

// Configure applies settings. Stored packets stay as far as they fit; policies
// start afresh only if the rules changed.
func (r *Router) Configure(s Settings) {
	old, oldShards := r.settings, r.shards
	r.settings, r.budget.Capacity, r.shards = s, s.Capacity, shardsFor(s.Capacity, len(r.workers))
	r.resizeStores(oldShards)
	if old.Centrality != s.Centrality || !slices.EqualFunc(old.Rules, s.Rules, sameRule) {
		for _, w := range r.workers {
			w.store.SetPolicies(s.Rules, policy.Env{Rand: w.policyRand, Centrality: s.Centrality})
		}
	}
	if oldShards != r.shards {
		r.reshard()
	}
}

func sameRule(a, b Rule) bool {
	return a.Prefix.Equal(b.Prefix) &&
		a.Policy.Placement() == b.Policy.Placement() && a.Policy.Replacement() == b.Policy.Replacement()
}

// resizeStores gives each store its share of the limits, were there that many shards.
func (r *Router) resizeStores(shards int) {
	if shards == 0 {
		shards = r.shards
	}
	for id, w := range r.workers {
		var share store.Share
		if id < shards {
			share.Packets = (r.settings.Capacity + shards - 1 - id) / shards
			share.Bytes = r.settings.CacheBytes / shards
		}
		w.store.Resize(share)
	}
}
