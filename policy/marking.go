package policy

import (
	"math/rand/v2"

	"github.com/ndnd-cached/ndnd-cached/tags"
)

func init() {
	Register(Definition{
		Name:      "marking",
		Summary:   "chunk marking: at most one new copy per flow, and two on a consumer's path",
		Source:    `Ullah and Hong, "Probabilistic In-Networking Chunk Marking and Caching for Information-Centric Networks"`,
		Placement: func(env Env) Placement { return &marking{path: path{env.Store}, rand: env.Rand} },
	})
}

// marking stores by the cache status CS of the Data, with probability
//
//	Pc = TSB/TSI      if CS = 00 (new)
//	     TSB/(2·TSI)  if CS = 01 (stored once)
//	     0            if CS = 10 (stored twice) or 11 (stored in this flow)
//
// except that the edge stores whatever is still 00 or 01. A router that stores
// forwards 11, and later serves its copy with the next CS: 01 for 00, 10 for 01.
type marking struct {
	path
	rand     *rand.Rand
	arrived  bySlot[tags.Mark] // the CS that each stored packet came with
	arriving tags.Mark         // the CS of the packet about to be stored
}

func (m *marking) Data(d *Data) bool {
	cs, _ := d.Tags.Mark()
	if cs > tags.StoredOnce || m.store.Capacity() == 0 {
		return false
	}
	if depth := nearest(d); depth > 0 {
		tsb := float64(m.tsb(d))
		pc := tsb / (tsb + float64(depth))
		if cs == tags.StoredOnce {
			pc /= 2
		}
		if m.rand.Float64() >= pc {
			return false
		}
	}
	if d.Slot == NoSlot {
		m.arriving = cs
	}
	return true
}

func (m *marking) Stored(slot Slot, _ Key) {
	*m.arrived.at(slot), m.arriving = m.arriving, tags.New
}

func (m *marking) Reply(r *Reply) {
	m.path.Reply(r)
	switch {
	case r.Data == nil:
		r.Down.SetMark(m.served(r.Slot))
	case r.Slot != NoSlot:
		r.Down.SetMark(tags.StoredInFlow)
	default:
		cs, _ := r.Data.Tags.Mark()
		r.Down.SetMark(cs)
	}
}

func (m *marking) served(slot Slot) tags.Mark { return *m.arrived.at(slot) + 1 }

func (m *marking) Explain(slot Slot) (why tags.Set) {
	why.SetMark(m.served(slot))
	return why
}
