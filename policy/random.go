package policy

import "math/rand/v2"

func init() {
	Register(Definition{
		Name:        "random",
		Summary:     "evicts any stored packet with equal probability",
		Replacement: func(env Env) Replacement { return &random{rand: env.Rand} },
	})
}

// random keeps the stored slots dense, so that one draw picks among them.
type random struct {
	rand   *rand.Rand
	slots  []Slot
	place  bySlot[uint32] // in slots
	victim Slot           // drawn since the last change, or NoSlot
}

func (r *random) Insert(slot Slot, _ Key, _ int) {
	*r.place.at(slot) = uint32(len(r.slots))
	r.slots, r.victim = append(r.slots, slot), NoSlot
}

func (r *random) Touch(Slot) {}

func (r *random) Remove(slot Slot) {
	place, last := r.place[slot], r.slots[len(r.slots)-1]
	r.slots[place], r.place[last] = last, place
	r.slots, r.victim = r.slots[:len(r.slots)-1], NoSlot
}

func (r *random) Victim() Slot {
	if r.victim == NoSlot {
		r.victim = r.slots[r.rand.IntN(len(r.slots))]
	}
	return r.victim
}
