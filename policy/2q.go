package policy

import "github.com/ndnd-cached/ndnd-cached/metacache"

func init() {
	Register(Definition{
		Name:    "2q",
		Summary: "a packet joins the main LRU queue only if it is requested again after leaving a first, short one",
		Source:  `Johnson and Shasha, "2Q: A Low Overhead High Performance Buffer Management Replacement Algorithm", VLDB 1994`,
		Settings: []Setting{
			{Name: "in", Help: "share of the capacity for the first queue, Kin", Default: "0.25", Max: 1},
			{Name: "out", Help: "names remembered after it, Kout, as a multiple of the capacity", Default: "0.5", Max: 100},
		},
		Replacement: func(env Env) Replacement {
			return &twoQ{store: env.Store, kIn: env.Settings.Number("in"), kOut: env.Settings.Number("out"), a1out: metacache.NewRecent(0)}
		},
	})
}

// twoQ is the paper's full version. A packet enters the FIFO queue A1in, where
// hits count for nothing, and leaves its name in A1out. From there it enters Am.
type twoQ struct {
	store     Store
	kIn, kOut float64
	a1in, am  queue
	a1out     *metacache.Recent
	inAm      bySlot[bool]
}

// share scales by what is stored, since a byte limit may bind before the capacity.
func (q *twoQ) share(k float64) int { return times(k, q.a1in.len+q.am.len) }

func (q *twoQ) Insert(slot Slot, key Key, _ int) {
	if *q.inAm.at(slot) = q.a1out.Remove(uint64(key)); q.inAm[slot] {
		q.am.push(slot)
	} else {
		q.a1in.push(slot)
	}
	q.a1out.Resize(q.share(q.kOut))
}

func (q *twoQ) Touch(slot Slot) {
	if q.inAm[slot] {
		q.am.renew(slot)
	}
}

func (q *twoQ) Remove(slot Slot) {
	if q.inAm[slot] {
		q.am.remove(slot)
		return
	}
	q.a1out.Resize(q.share(q.kOut) + 1) // the oldest name may be the newcomer's
	q.a1out.Add(uint64(q.store.Key(slot)))
	q.a1in.remove(slot)
}

func (q *twoQ) Victim() Slot {
	if q.a1in.len > q.share(q.kIn) || q.am.len == 0 {
		return q.a1in.oldest()
	}
	return q.am.oldest()
}
