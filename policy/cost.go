package policy

import (
	"math"
	"math/rand/v2"

	"github.com/ndnd-cached/ndnd-cached/metacache"
	"github.com/ndnd-cached/ndnd-cached/tags"
)

func init() {
	Register(Definition{
		Name:    "cost",
		Summary: "keeps the Data of highest retrieval cost: summed popularity times distance",
		Source:  `Dowd, "Design and Implementation of a Fully Distributed Caching Algorithm on an NDN System", Texas A&M University 2018`,
		Settings: []Setting{
			{Name: "alpha", Help: "Zipf exponent that turns a metacache position into a popularity", Default: "0.8", Max: 10},
			{Name: "metacache", Help: "names in the metacache, as a multiple of the capacity", Default: "3", Min: 1, Max: 100},
			{Name: "refresh", Help: "share of hits that also go upstream to update the distance", Default: "0.01", Max: 1},
			{
				Name: "store", Help: "greedy stores if C exceeds the lowest; probabilistic with probability C/(C + lowest)",
				Default: "greedy", Choices: []string{"greedy", "probabilistic"},
			},
		},
		Placement: newCost,
	})
}

// cost keeps the packets of highest retrieval cost
//
//	C = L · P      P = Σ p      p = 1/(m+1)^α
//
// L is the distance to the nearest copy upstream, and P sums over this router and
// those below it the local popularity p, where m is the name's position in the
// router's CLIMB metacache. Request.Memo holds p.
type cost struct {
	store                   Store
	rand                    *rand.Rand
	alpha, names, refreshes float64
	probabilistic           bool

	metacache *metacache.Climb
	byCost    heap
	stored    bySlot[retrieval]
	arriving  retrieval // of the packet about to be stored
}

type retrieval struct{ l, p float32 }

func (r retrieval) cost() float64 { return float64(r.l) * float64(r.p) }

func newCost(env Env) Placement {
	s := env.Settings
	return &cost{
		store: env.Store, rand: env.Rand,
		alpha: s.Number("alpha"), names: s.Number("metacache"), refreshes: s.Number("refresh"),
		probabilistic: s["store"] == "probabilistic",
		metacache:     metacache.NewClimb(times(s.Number("metacache"), env.Store.Capacity())),
	}
}

func (c *cost) Interest(i *Interest) {
	if relayRefresh(i) {
		return
	}
	if m, ok := c.metacache.Request(uint64(i.Key)); ok {
		i.Memo = math.Exp(-c.alpha * math.Log(float64(m+1)))
	}
	sum, _ := i.Tags.Popularity()
	sum += i.Memo
	i.Up.SetPopularity(sum)
	if i.Slot != NoSlot {
		c.update(i.Slot, retrieval{c.stored[i.Slot].l, float32(sum)})
		if c.rand.Float64() < c.refreshes {
			refresh(i)
		}
	}
}

func (c *cost) Data(d *Data) bool {
	r := retrieval{float32(distance(d)), float32(summedPopularity(d))}
	if d.Slot != NoSlot {
		c.update(d.Slot, retrieval{r.l, c.stored[d.Slot].p})
		return true
	}
	if demand(d) == 0 || !c.beats(r.cost(), c.store.Victim(d.Size)) {
		return false
	}
	c.arriving = r
	return true
}

// summedPopularity adds the latest p to the sums of all waiting downstreams.
func summedPopularity(d *Data) float64 {
	var local, downstream float64
	for i := range d.Requests {
		if r := &d.Requests[i]; !isRefresh(r) {
			sum, _ := r.Tags.Popularity()
			local, downstream = r.Memo, downstream+sum
		}
	}
	return local + downstream
}

func (c *cost) beats(newcomer float64, victim Slot) bool {
	if victim == NoSlot {
		return true
	}
	lowest := c.byCost.worth(victim)
	if c.probabilistic {
		return c.rand.Float64()*(newcomer+lowest) < newcomer
	}
	return newcomer > lowest
}

// Reply returns to each downstream the sum that it sent, which is P at the receiver.
func (c *cost) Reply(r *Reply) {
	if sum, ok := r.Request.Tags.Popularity(); ok {
		r.Down.SetPopularity(sum)
	}
	tagDistance(r)
}

func (c *cost) update(slot Slot, r retrieval) {
	c.stored[slot] = r
	c.byCost.update(slot, r.cost())
}

func (c *cost) Insert(slot Slot, _ Key, _ int) {
	r := retrieval{max(c.arriving.l, 1), c.arriving.p}
	*c.stored.at(slot), c.arriving = r, retrieval{}
	c.byCost.add(slot, r.cost())
}

func (c *cost) Touch(Slot)          {}
func (c *cost) Remove(slot Slot)    { c.byCost.remove(slot) }
func (c *cost) Victim() Slot        { return c.byCost.lowest() }
func (c *cost) Resize(capacity int) { c.metacache.Resize(times(c.names, capacity)) }

func (c *cost) Explain(slot Slot) (why tags.Set) {
	why.SetPopularity(float64(c.stored[slot].p))
	why.SetDistance(int(c.stored[slot].l))
	return why
}
