package policy

import (
	"math"

	"github.com/ndnd-cached/ndnd-cached/internal/table/grow"
	"github.com/ndnd-cached/ndnd-cached/metacache"
	"github.com/ndnd-cached/ndnd-cached/tags"
)

func init() {
	Register(Definition{
		Name:      "adaptive",
		Summary:   "keeps the Data that saves most hops or time, and learns by itself when names are requested again",
		Source:    "this project; see docs/policies.md",
		Settings:  []Setting{{Name: "metric", Help: "what to save", Default: "hops", Choices: []string{"hops", "latency"}}},
		Placement: newAdaptive,
	})
}

// adaptive keeps the packets of highest worth
//
//	W = Y · D        or Y · D / size when bytes are what the store lacks
//
// Y is the [forecast] yield of a place, in hits per turn, and D the hops or the time
// that a copy here saves.
//
// D is not the distance to the nearest copy: that copy takes room which a copy here
// would free, and routers that ignore this settle with the most popular Data far
// from the consumer. So a router that holds a packet charges for it. It passes down
// one link + D·θ/W, where θ is the worth of its next victim: only the link for a packet
// that it would keep anyway, and the full D too for one that barely earns its place.
type adaptive struct {
	store    Store
	forecast *forecast
	// known has the history of each shared run, and of the other names that are not stored.
	known   *metacache.Table[history]
	seed    uint64
	room    int // the packets that fit
	byTime  bool
	perByte bool

	arriving    prospect // the last Data, for Insert
	arrivingKey Key

	stored []prospect
	place  bySlot[uint32] // in stored
	victim Slot           // the least worthy found so far, or NoSlot
	hand   uint32         // how far round stored the search for a victim has gone, in 2^32nds
	tour   int            // where in stored the forecast last learnt of silence
}

// A prospect is a packet that is or could be stored.
type prospect struct {
	hops, time float32 // D
	size       uint32
	slot       Slot
	run        run
	history    history // of a shared run, a copy from this packet's last request
}

const (
	// The histories known: a multiple of the room, and a fixed number.
	knownPerPacket, knownBase = 3, 4096
	// A newcomer must exceed its victim's worth by this factor, because it is
	// judged at its peak, just after a request.
	margin = 1.2
	// The packets examined for a new victim, and on each miss for a better one.
	firstSearch, laterSearch = 32, 2
)

func newAdaptive(env Env) Placement {
	a := &adaptive{store: env.Store, forecast: newForecast(), seed: env.Rand.Uint64(), byTime: env.Settings["metric"] == "latency"}
	a.known = metacache.NewTable(0, func(h *history) float64 { return float64(a.forecast.rate(h)) })
	a.Resize(env.Store.Capacity())
	return a
}

// Interest asks for tagged Data. Requests are counted in Touch and Data, where the
// name of the Data is known.
func (a *adaptive) Interest(i *Interest) {
	path{a.store}.Interest(i)
	startWait(i)
}

func (a *adaptive) Touch(slot Slot) {
	a.request(a.resident(slot), 1)
	if slot == a.victim {
		a.victim = NoSlot
	}
}

func (a *adaptive) Data(d *Data) bool {
	if d.Slot != NoSlot {
		held := a.resident(d.Slot)
		held.hops, held.time = ownSaving(d), timeSaving(d)
		a.Touch(d.Slot)
		return true
	}
	if a.room == 0 {
		return false
	}
	victim := a.victimFor(d.Size)
	a.arriving = prospect{hops: ownSaving(d), time: timeSaving(d), size: uint32(d.Size), run: runOf(d.Name, d.Key, a.seed)}
	a.arrivingKey = d.Key
	a.request(&a.arriving, max(len(d.Requests), 1))
	return victim == NoSlot || a.worth(&a.arriving) > margin*a.worth(a.resident(victim))
}

// request counts requests in the history of p, wherever that is kept.
func (a *adaptive) request(p *prospect, requests int) {
	a.learnSilence()
	h := &p.history
	if p.slot == NoSlot || p.run.shared() {
		if h, _ = a.known.Add(p.run.key); h.empty() && !p.history.empty() {
			*h = p.history
			h.booked = uint8(stepAt(a.forecast.age(h))) // its silence went unheard while it was forgotten
		}
	}
	a.forecast.request(h, p.run, requests)
	p.history = *h
}

// learnSilence shows the forecast the next few of all the histories.
func (a *adaptive) learnSilence() {
	if a.tour++; a.tour >= len(a.stored) {
		a.tour = 0
	}
	if len(a.stored) > 0 && !a.stored[a.tour].run.shared() {
		a.forecast.learnSilence(&a.stored[a.tour].history)
	}
	for range min(2, a.known.Len()) {
		a.forecast.learnSilence(a.known.Next())
	}
}

// victimFor also notes, when the store is full, how much fits and what is short.
func (a *adaptive) victimFor(size int) Slot {
	if a.victim != NoSlot {
		a.search(laterSearch)
	}
	victim := a.store.Victim(size)
	if victim != NoSlot {
		a.perByte = a.store.Victim(0) == NoSlot
		if a.room != len(a.stored) {
			a.Resize(len(a.stored))
		}
	}
	return victim
}

func (a *adaptive) Reply(r *Reply) {
	var hops, time float32
	if r.Slot != NoSlot {
		held := a.resident(r.Slot)
		share := a.charge(held)
		hops, time = share*held.hops, share*held.time
	} else if r.Data != nil {
		hops, time = saving(r.Data), timeSaving(r.Data)
	}
	tagSaving(r, hops)
	if a.byTime {
		tagTimeSaving(r, time)
	}
}

// charge returns θ/W, and at most 1.
func (a *adaptive) charge(held *prospect) float32 {
	if victim := a.store.Victim(int(held.size)); victim != NoSlot {
		if theta, worth := a.worth(a.resident(victim)), a.worth(held); theta < worth {
			return theta / worth
		}
	}
	return 1
}

func (a *adaptive) worth(p *prospect) float32 {
	worth := p.hops
	if a.byTime {
		worth = p.time
	}
	worth *= a.forecast.yield(&p.history)
	if a.perByte {
		worth /= float32(max(p.size, 1))
	}
	return worth
}

func (a *adaptive) resident(slot Slot) *prospect { return &a.stored[a.place[slot]] }

func (a *adaptive) Insert(slot Slot, key Key, size int) {
	p := a.arriving
	if key != a.arrivingKey || p.history.empty() {
		p = prospect{hops: 1, time: 1, run: run{key: uint64(key)}}
		a.request(&p, 1)
	}
	if !p.run.shared() {
		a.known.Take(p.run.key)
	}
	p.slot, p.size, a.arriving = slot, uint32(size), prospect{}
	*a.place.at(slot) = uint32(len(a.stored))
	a.stored = grow.Append(a.stored, p, a.store.Capacity())
}

func (a *adaptive) Remove(slot Slot) {
	if p := a.resident(slot); !p.run.shared() {
		remembered, _ := a.known.Add(p.run.key)
		*remembered = p.history
	}
	place, last := a.place[slot], a.stored[len(a.stored)-1]
	a.stored[place], a.place[last.slot] = last, place
	a.stored = a.stored[:len(a.stored)-1]
	if slot == a.victim {
		a.victim = NoSlot
	}
}

// Victim samples, since the order of worth changes as packets age. The rarer
// evictions are, the longer the search has run.
func (a *adaptive) Victim() Slot {
	if a.victim == NoSlot {
		a.search(firstSearch)
	}
	return a.victim
}

// goldenRatio is the stride that spreads a sample most evenly. Neighbours in stored
// often came together, and would all be good or all bad.
const goldenRatio = 0x9e3779b9

// search compares the victim with the next n packets under the hand.
func (a *adaptive) search(n int) {
	lowest := float32(math.Inf(1))
	if a.victim != NoSlot {
		lowest = a.worth(a.resident(a.victim))
	}
	for i := range min(n, len(a.stored)) {
		if len(a.stored) > n {
			a.hand += goldenRatio
			i = int(uint64(a.hand) * uint64(len(a.stored)) >> 32)
		}
		p := &a.stored[i]
		if worth := a.worth(p); worth < lowest {
			a.victim, lowest = p.slot, worth
		}
	}
}

func (a *adaptive) Resize(capacity int) {
	a.room = capacity
	a.forecast.setTurn(capacity)
	a.known.Resize(knownBase + times(knownPerPacket, capacity))
}

// Explain gives as the popularity λ, in requests per turn of the cache.
func (a *adaptive) Explain(slot Slot) (why tags.Set) {
	p := a.resident(slot)
	why.SetPopularity(float64(a.forecast.rate(&p.history)))
	why.SetDistance(int(p.hops + 0.5))
	return why
}
