package policy

import "github.com/ndnd-cached/ndnd-cached/metacache"

func init() {
	Register(Definition{
		Name:    "arc",
		Summary: "balances packets used once against those used again, by which kind it regrets evicting",
		Source:  `Megiddo and Modha, "ARC: A Self-Tuning, Low Overhead Replacement Cache", FAST 2003`,
		Replacement: func(env Env) Replacement {
			return &arc{store: env.Store, b1: metacache.NewRecent(0), b2: metacache.NewRecent(0)}
		},
	})
}

// arc keeps the packets used once in T1 and the others in T2, and the names that
// each has lost in B1 and B2. The return of a name in B1 raises p, the size that
// T1 aims at, and one in B2 lowers it.
type arc struct {
	store  Store
	t1, t2 queue
	b1, b2 *metacache.Recent
	inT2   bySlot[bool]
	p      float64
	// cameFrom is b1 or b2 while room is made for a name that was there.
	cameFrom *metacache.Recent
}

// c is what is stored, since a byte limit may bind before the capacity.
func (a *arc) c() int { return a.t1.len + a.t2.len }

func (a *arc) Expect(key Key) {
	b1, b2 := float64(a.b1.Len()), float64(a.b2.Len())
	switch a.cameFrom = nil; {
	case a.b1.Remove(uint64(key)):
		a.cameFrom, a.p = a.b1, min(a.p+max(b2/b1, 1), float64(a.c()))
	case a.b2.Remove(uint64(key)):
		a.cameFrom, a.p = a.b2, max(a.p-max(b1/b2, 1), 0)
	}
}

func (a *arc) Insert(slot Slot, _ Key, _ int) {
	if a.cameFrom != nil {
		a.enterT2(slot)
	} else {
		a.t1.push(slot)
		*a.inT2.at(slot) = false
	}
	a.cameFrom = nil
	a.b1.Resize(a.c() - a.t1.len)
	a.b2.Resize(a.c() - a.b1.Len())
}

func (a *arc) enterT2(slot Slot) {
	a.t2.push(slot)
	*a.inT2.at(slot) = true
}

func (a *arc) Touch(slot Slot) {
	t, _ := a.lists(slot)
	t.remove(slot)
	a.enterT2(slot)
}

// Remove leaves it to Insert to trim the names.
func (a *arc) Remove(slot Slot) {
	t, b := a.lists(slot)
	b.Resize(2 * a.c())
	b.Add(uint64(a.store.Key(slot)))
	t.remove(slot)
}

func (a *arc) lists(slot Slot) (*queue, *metacache.Recent) {
	if a.inT2[slot] {
		return &a.t2, a.b2
	}
	return &a.t1, a.b1
}

func (a *arc) Victim() Slot {
	if t1 := float64(a.t1.len); t1 > a.p || t1 > 0 && t1 == a.p && a.cameFrom == a.b2 || a.t2.len == 0 {
		return a.t1.oldest()
	}
	return a.t2.oldest()
}
