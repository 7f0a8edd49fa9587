package policy

import (
	"math"

	"github.com/ndnd-cached/ndnd-cached/metacache"
	"github.com/ndnd-cached/ndnd-cached/tags"
)

func init() {
	Register(Definition{
		Name:      "adaptive",
		Summary:   "keeps the Data that saves most hops, and learns by itself how recency and frequency predict requests",
		Source:    "this project; see docs/policies.md",
		Placement: newAdaptive,
	})
}

// adaptive keeps the packets of highest worth
//
//	W = λ · D        or λ · D / size when bytes are what the store lacks
//
// λ is the name's [forecast] request rate, and D the hops that a copy here saves.
//
// D is not the distance to the nearest copy: that copy takes room which a copy here
// would free, and routers that ignore this settle with the most popular Data far
// from the consumer. So a router that holds a packet charges for it. It passes down
// 1 + D·θ/W, where θ is the worth of its next victim: one hop for a packet that it
// would keep anyway, and the full 1 + D for one that barely earns its place.
type adaptive struct {
	store    Store
	forecast forecast
	absent   *metacache.Table[prospect] // the names that are not stored
	room     int                        // the packets that fit
	perByte  bool

	stored []resident
	place  bySlot[uint32] // in stored
	victim Slot           // the least worthy found so far, or NoSlot
	hand   int            // where in stored the search for a victim goes on
}

// A prospect is a name that is or could be stored.
type prospect struct {
	history
	saving float32 // D
	size   uint32
}

type resident struct {
	prospect
	slot Slot
}

const (
	// The absent names remembered: a multiple of the room, and a fixed number.
	absentPerPacket, absentBase = 6, 2048
	// A newcomer must exceed its victim's worth by this factor, because it is
	// judged at its peak, just after a request.
	margin = 1.2
	// The packets examined for a new victim, and on each miss for a better one.
	firstSearch, laterSearch = 8, 2
	// savingUnit is one hop in the tag that carries D.
	savingUnit = 256
)

func newAdaptive(env Env) Placement {
	a := &adaptive{store: env.Store}
	a.absent = metacache.NewTable(0, func(p *prospect) float64 { return a.forecast.rate(&p.history) })
	a.Resize(env.Store.Capacity())
	return a
}

// Interest only asks for tagged Data. Requests are counted in Touch and Data,
// where the name of the Data is known.
func (a *adaptive) Interest(i *Interest) { path{a.store}.Interest(i) }

func (a *adaptive) Touch(slot Slot) {
	a.forecast.observe(&a.resident(slot).history, 1)
	if slot == a.victim {
		a.victim = NoSlot
	}
}

func (a *adaptive) Data(d *Data) bool {
	if d.Slot != NoSlot {
		a.resident(d.Slot).saving = saving(d)
		a.Touch(d.Slot)
		return true
	}
	if a.room == 0 {
		return false
	}
	victim := a.victimFor(d.Size)
	newcomer, _ := a.absent.Add(uint64(d.Key))
	a.forecast.observe(&newcomer.history, len(d.Requests))
	newcomer.saving, newcomer.size = saving(d), uint32(d.Size)
	return victim == NoSlot || a.worth(newcomer) > margin*a.worth(a.resident(victim))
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
	hops := 0.0
	if r.Slot != NoSlot {
		held := a.resident(r.Slot)
		hops = float64(held.saving)
		if victim := a.store.Victim(int(held.size)); victim != NoSlot {
			if theta, worth := a.worth(a.resident(victim)), a.worth(held); theta < worth {
				hops *= theta / worth
			}
		}
	} else if r.Data != nil {
		hops = float64(saving(r.Data))
	}
	r.Down.SetField(fieldSaving, uint64((1+hops)*savingUnit))
}

// saving reads D. Untagged Data comes from a producer one hop away.
func saving(d *Data) float32 {
	units, _ := d.Tags.Field(fieldSaving)
	return float32(min(max(units, savingUnit), tags.MaxHops*savingUnit)) / savingUnit
}

func (a *adaptive) worth(p *prospect) float64 {
	worth := a.forecast.rate(&p.history) * float64(p.saving)
	if a.perByte {
		worth /= float64(max(p.size, 1))
	}
	return worth
}

func (a *adaptive) resident(slot Slot) *prospect { return &a.stored[a.place[slot]].prospect }

func (a *adaptive) Insert(slot Slot, key Key, size int) {
	p, known := a.absent.Take(uint64(key))
	if !known {
		p.saving = 1
		a.forecast.observe(&p.history, 1)
	}
	p.size = uint32(size)
	*a.place.at(slot) = uint32(len(a.stored))
	a.stored = append(a.stored, resident{p, slot})
}

func (a *adaptive) Remove(slot Slot) {
	remembered, _ := a.absent.Add(uint64(a.store.Key(slot)))
	*remembered = *a.resident(slot)

	place, last := a.place[slot], a.stored[len(a.stored)-1]
	a.stored[place], a.place[last.slot] = last, place
	a.stored = a.stored[:len(a.stored)-1]
	if slot == a.victim {
		a.victim = NoSlot
	}
}

// Victim samples, since the order of worth changes as counts fade at their own
// rates. The rarer evictions are, the longer the search has run.
func (a *adaptive) Victim() Slot {
	if a.victim == NoSlot {
		a.search(firstSearch)
	}
	return a.victim
}

// search compares the victim with the next n packets under the hand.
func (a *adaptive) search(n int) {
	lowest := math.Inf(1)
	if a.victim != NoSlot {
		lowest = a.worth(a.resident(a.victim))
	}
	for range min(n, len(a.stored)) {
		if a.hand++; a.hand >= len(a.stored) {
			a.hand = 0
		}
		r := &a.stored[a.hand]
		if worth := a.worth(&r.prospect); worth < lowest {
			a.victim, lowest = r.slot, worth
		}
	}
}

func (a *adaptive) Resize(capacity int) {
	a.room = capacity
	a.forecast.setTurn(capacity)
	a.absent.Resize(absentBase + times(absentPerPacket, capacity))
}

// Explain gives as the popularity λ, in requests per turn of the cache.
func (a *adaptive) Explain(slot Slot) (why tags.Set) {
	p := a.resident(slot)
	why.SetPopularity(a.forecast.rate(&p.history))
	why.SetDistance(int(p.saving + 0.5))
	return why
}
