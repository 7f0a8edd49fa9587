package policy

import (
	"math"
	"math/rand/v2"
)

func init() {
	Register(Definition{
		Name:    "probcache",
		Summary: "stores with a probability that grows towards the consumer and with the path's capacity",
		Source: `Psaras, Chai and Pavlou, "Probabilistic In-Network Caching for Information-Centric Networks", ICN 2012, ` +
			`and "In-Network Cache Management and Resource Allocation for Information-Centric Networks", TPDS 2014`,
		Settings: []Setting{
			{Name: "form", Help: "2014 weighs by (x/c)^c, as Icarus does; 2012 by x/c", Default: "2014", Choices: []string{"2014", "2012"}},
			{Name: "window", Help: "the target time window T_tw", Default: "10", Min: 0.001, Max: 1e6},
		},
		Placement: func(env Env) Placement {
			return &probCache{path{env.Store}, env.Rand, env.Settings.Number("window"), env.Settings["form"] == "2014"}
		},
	})
}

// probCache stores at the x-th of c caches on the way back with probability
//
//	p(x) = N / (T_tw · k_x) · (x/c)^c
//
// where k_x is this router's capacity, and N sums the capacities of the previous
// hop, this router and those below. As in Icarus, c includes a cache that answered.
type probCache struct {
	path
	rand   *rand.Rand
	window float64
	power  bool
}

func (p *probCache) Interest(i *Interest) {
	p.path.Interest(i)
	sum, _ := i.Tags.Field(fieldCapacity)
	i.Up.SetField(fieldCapacity, min(sum, math.MaxInt64)+uint64(p.store.Capacity()))
}

// Data draws once, for the downstream that gives the highest probability.
func (p *probCache) Data(d *Data) bool {
	if p.store.Capacity() == 0 {
		return false
	}
	highest := 0.0
	for i := range d.Requests {
		highest = max(highest, p.probability(d, &d.Requests[i]))
	}
	return p.rand.Float64() < highest
}

func (p *probCache) probability(d *Data, r *Request) float64 {
	previous, _ := d.Tags.Field(fieldCapacity)
	downstream, _ := r.Tags.Field(fieldCapacity)
	k, x := float64(p.store.Capacity()), p.tsb(d)
	c := float64(x + below(r))
	if fromCache(d) {
		c++
	}
	weight := float64(x) / c
	if p.power {
		weight = math.Pow(weight, c)
	}
	return (float64(previous) + k + float64(downstream)) / (p.window * k) * weight
}

func (p *probCache) Reply(r *Reply) {
	p.path.Reply(r)
	r.Down.SetField(fieldCapacity, uint64(p.store.Capacity()))
	if r.Data == nil || fromCache(r.Data) {
		r.Down.SetField(fieldFromCache, 1)
	}
}

func fromCache(d *Data) bool {
	_, ok := d.Tags.Field(fieldFromCache)
	return ok
}
