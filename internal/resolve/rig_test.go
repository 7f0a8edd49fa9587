package resolve

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

const ms = time.Millisecond

func name(uri string) ndn.Name { return ndn.MustParseName(uri) }

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func keyFor(holder string) *sign.Key {
	seed := sha256.Sum256([]byte(holder))
	key, _ := sign.NewKey(ed25519.NewKeyFromSeed(seed[:]))
	return key
}

func trusting(holders ...string) map[string]Verifier {
	verifiers := map[string]Verifier{}
	for _, holder := range holders {
		ring := sign.Keyring{keyFor(holder).Public()}
		verifiers[string(name(holder))] = func(s sign.Signature) error {
			_, err := ring.Verify(s, time.Time{})
			return err
		}
	}
	return verifiers
}

// A rig is a network in virtual time, whose links take 1 ms. Only a to d cache,
// and each has a consumer. The producer of /p is 20 ms behind top. The routers
// without a cache run the resolvers, /west/nrs and /east/nrs below /top/nrs.
//
//	a - west - top - east - c
//	b /                   \ d
type rig struct {
	t       *testing.T
	now     core.Time
	events  []event
	routers map[string]*site
	// lose, if not nil, picks frames that never arrive.
	lose func(from, to string, frame []byte) bool

	producerDown  bool
	producerDelay time.Duration
	produced      int
	nonce         uint32
}

type event struct {
	at  core.Time
	run func()
}

type site struct {
	*core.Router
	*Station
	label string
	faces map[string]*core.Face
	// inbox holds what the consumer got.
	inbox []ndn.Frame
}

type port func(frame []byte)

func (p port) Send(_ int, header, payload []byte) { p(slices.Concat(header, payload)) }

var (
	labels  = []string{"a", "b", "c", "d", "west", "east", "top"}
	uplinks = map[string]string{"a": "west", "b": "west", "c": "east", "d": "east", "west": "top", "east": "top"}
)

// newRig returns a network in which all have registered. Each of tune changes the agents' settings.
func newRig(t *testing.T, tune ...func(*AgentConfig)) *rig {
	r := &rig{t: t, routers: map[string]*site{}, producerDelay: 40 * ms}
	for _, label := range labels {
		r.addSite(label)
	}
	for _, label := range labels {
		r.addRoutes(label)
		if len(label) > 1 {
			r.startResolver(label, DefaultEntries)
			continue
		}
		config := AgentConfig{Source: Nearest, RegistrarConfig: r.registrarConfig("/" + label)}
		config.Resolvers = []ndn.Name{name("/" + uplinks[label] + "/nrs"), name("/top/nrs")}
		for _, change := range tune {
			change(&config)
		}
		r.routers[label].AddAgent(config)
	}
	r.wait(time.Second)
	return r
}

func (r *rig) registrarConfig(holder string) RegistrarConfig {
	return RegistrarConfig{Name: name(holder), Key: keyFor(holder), Timing: DefaultTiming(), Outlet: Outlet{Rand: rand.New(rand.NewPCG(uint64(len(r.events)), uint64(holder[1])))}, Log: zerolog.Nop()}
}

func (r *rig) addSite(label string) {
	choice, _ := policy.Choose("lce", "lru")
	settings := core.DefaultSettings(choice)
	if settings.Regions = []ndn.Name{name("/" + label)}; len(label) > 1 {
		settings.Capacity = 0
	}
	s := &site{Router: core.New(core.Config{Workers: 1, Seed: uint64(len(r.routers))}, settings), label: label, faces: map[string]*core.Face{}}
	s.Station, r.routers[label] = NewStation(s.Workers()[0], 1000), s
	s.addFace("consumer", func(wire []byte) {
		var frame ndn.Frame
		_ = frame.Parse(wire)
		s.inbox = append(s.inbox, frame)
	})
	for _, other := range labels {
		if uplinks[label] == other || uplinks[other] == label {
			s.addFace(other, func(frame []byte) {
				if r.lose == nil || !r.lose(label, other, frame) {
					r.after(ms, func() { r.routers[other].receive(r.now, label, frame) })
				}
			})
		}
	}
	if label == "top" {
		s.AddNextHop(0, name("/p"), core.NextHop{Face: r.addProducer(s), Cost: 20})
	}
}

func (r *rig) addProducer(s *site) *core.Face {
	return s.addFace("producer", func(wire []byte) {
		var frame ndn.Frame
		var i ndn.Interest
		_ = frame.Parse(wire)
		_ = i.Parse(frame.Fragment)
		reply := ndn.Frame{Fragment: frame.Fragment, Nack: ndn.NackNoRoute}
		if !r.producerDown {
			r.produced++
			reply = ndn.Frame{Fragment: (&ndn.Data{Name: i.Name}).Append(nil)}
		}
		r.after(r.producerDelay, func() { s.receive(r.now, "producer", reply.Append(nil)) })
	})
}

func (s *site) addFace(to string, send port) *core.Face {
	s.faces[to] = &core.Face{ID: core.FaceID(300 + len(s.faces)), Port: send}
	s.AddFace(s.faces[to])
	return s.faces[to]
}

func (s *site) receive(now core.Time, from string, frame []byte) {
	s.worker.Receive(now, s.faces[from], frame)
}

// addRoutes leads to every other router, at a cost of the hops, and for /p to the top.
func (r *rig) addRoutes(label string) {
	s := r.routers[label]
	var explore func(first, from, to string, hops uint64)
	explore = func(first, from, to string, hops uint64) {
		s.AddNextHop(0, name("/"+to), core.NextHop{Face: s.faces[first], Cost: hops})
		for _, next := range labels {
			if next != from && r.routers[to].faces[next] != nil {
				explore(first, to, next, hops+1)
			}
		}
	}
	for _, neighbor := range labels {
		if s.faces[neighbor] != nil {
			explore(neighbor, label, neighbor, 1)
		}
	}
	if up := uplinks[label]; up != "" {
		s.AddNextHop(0, name("/p"), core.NextHop{Face: s.faces[up], Cost: 22})
	}
}

// startResolver replaces a router's resolver by an empty one.
func (r *rig) startResolver(label string, entries int) {
	s, random := r.routers[label], rand.New(rand.NewPCG(uint64(r.now), uint64(label[0])))
	for _, b := range s.berths {
		s.RemoveFace(&b.face)
	}
	s.berths, s.nodes = nil, nil
	config := NodeConfig{
		Name: name("/" + label + "/nrs"), Trust: Trust{Routers: trusting("/a", "/b", "/c", "/d"), Key: keyFor("/nrs")},
		SummaryEntries: entries,
		Table:          NewMemoryTable(entries, random), Outlet: Outlet{Rand: random}, Log: zerolog.Nop(),
	}
	if label == "top" {
		config.Trust.Publishers = trusting("/d")
	} else {
		config.Parent = name("/top/nrs")
	}
	s.AddNode(config)
}

type deaf struct{}

func (deaf) Receive(core.Time, []byte)   {}
func (deaf) Advance(core.Time) core.Time { return core.Never }

// hang makes a router's resolver stop answering.
func (r *rig) hang(label string) { r.routers[label].berths[0].service = deaf{} }

// cut makes a router stop hearing and being heard.
func (r *rig) cut(label string) {
	r.lose = func(from, to string, _ []byte) bool { return from == label || to == label }
}

// forget empties a router's cache behind its agent's back.
func (r *rig) forget(label string) {
	r.routers[label].worker.SetAgent(nil)
	r.routers[label].EraseCached(nil, 1<<20)
}

// resize gives the caches room for that many packets.
func (r *rig) resize(capacity int) {
	for _, label := range labels[:4] {
		settings := r.routers[label].Settings()
		settings.Capacity = capacity
		r.routers[label].Configure(settings)
	}
}

// keepAsking lets time pass while a router stays an edge.
func (r *rig) keepAsking(label string, d time.Duration) {
	for end := r.now + d; r.now < end; r.wait(5 * time.Second) {
		r.fetch(label, fmt.Sprint("/p/at/", int64(r.now)))
	}
}

func (r *rig) after(delay time.Duration, run func()) {
	at := slices.IndexFunc(r.events, func(e event) bool { return e.at > r.now+delay })
	if at < 0 {
		at = len(r.events)
	}
	r.events = slices.Insert(r.events, at, event{r.now + delay, run})
}

// runUntil lets time pass until done returns true, or for the limit.
func (r *rig) runUntil(limit time.Duration, done func() bool) {
	for end := r.now + limit; ; {
		next := end
		for _, label := range labels {
			s := r.routers[label]
			s.worker.Expire(r.now)
			s.Run(r.now)
			next = min(next, s.Deadline(), s.worker.Deadline())
		}
		switch {
		case done() || r.now == end:
			return
		case len(r.events) > 0 && r.events[0].at <= next:
			e := r.events[0]
			r.now, r.events = e.at, r.events[1:]
			e.run()
		default:
			r.now = next
		}
	}
}

func (r *rig) wait(d time.Duration) { r.runUntil(d, func() bool { return false }) }

// ask has a router's consumer send Interests at once. It returns how many Data came, and when the last reply did.
func (r *rig) ask(label string, interests ...ndn.Interest) (data int, took time.Duration) {
	r.t.Helper()
	s, start := r.routers[label], r.now
	s.inbox = nil
	for _, i := range interests {
		r.nonce++
		i.Nonce, i.HasNonce = r.nonce, true
		s.receive(r.now, "consumer", i.Append(nil))
	}
	if r.runUntil(ndn.DefaultLifetime, func() bool { return len(s.inbox) >= len(interests) }); len(s.inbox) != len(interests) {
		r.t.Fatalf("%d Interests at %s got %d replies", len(interests), label, len(s.inbox))
	}
	for _, frame := range s.inbox {
		if frame.IsData() {
			data++
		}
	}
	return data, r.now - start
}

// fetch is ask for names that must all arrive.
func (r *rig) fetch(label string, uris ...string) time.Duration {
	r.t.Helper()
	var interests []ndn.Interest
	for _, uri := range uris {
		interests = append(interests, ndn.Interest{Name: name(uri)})
	}
	data, took := r.ask(label, interests...)
	if data != len(uris) {
		r.t.Fatalf("%s got %d of %d Data, from %s on", label, data, len(uris), uris[0])
	}
	return took
}

// plant puts packets in a router's cache, and waits for their registration.
func (r *rig) plant(label string, uris ...string) {
	r.t.Helper()
	r.fetch(label, uris...)
	r.wait(time.Second)
	r.produced = 0
}

func numbered(count int) (uris []string) {
	for n := range count {
		uris = append(uris, fmt.Sprint("/p/", n))
	}
	return uris
}

func segments(object string, from, to int) (uris []string) {
	for n := from; n < to; n++ {
		uris = append(uris, fmt.Sprint(object, "/seg=", n))
	}
	return uris
}

// holders returns who a router's resolver believes to have a packet's chunk, in order.
func (r *rig) holders(label, uri string) string {
	holders, _ := r.routers[label].nodes[0].config.Table.Holders(r.now, []EID{placeOf(name(uri)).chunk()})
	slices.SortFunc(holders, func(a, b Holder) int { return bytes.Compare(a.Name, b.Name) })
	return fmt.Sprint(holders)
}

func (r *rig) agent(label string) control.AgentStats { return r.routers[label].agent.Stats() }
func (r *rig) node(label string) control.NodeStats   { return r.routers[label].nodes[0].Stats() }

func want[T comparable](t *testing.T, what string, got, wanted T) {
	t.Helper()
	if got != wanted {
		t.Errorf("%s: got %v, want %v", what, got, wanted)
	}
}
