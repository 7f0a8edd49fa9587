package policy

import (
	"math"
	"math/rand/v2"

	"github.com/ndnd-cached/ndnd-cached/metacache"
	"github.com/ndnd-cached/ndnd-cached/tags"
)

func init() {
	Register(Definition{
		Name:    "grd",
		Summary: "greedy path replication: keeps the Data with the highest moving average of hops saved",
		Source:  `Ioannidis and Yeh, "Adaptive Caching Networks with Optimality Guarantees", SIGMETRICS 2016`,
		Settings: []Setting{
			{Name: "memory", Help: "1/β in requests, as a multiple of the capacity", Default: "100", Min: 0.01, Max: 1e6},
			{Name: "refresh", Help: "share of hits that also go upstream to measure the distance; 1 in the paper", Default: "0.01", Max: 1},
		},
		Placement: newGRD,
	})
}

// grd keeps the packets of highest z, which estimates the gain from storing one.
// z decays as e^(-βt), and each request adds the distance to the nearest copy
// upstream. Time t counts this router's requests.
//
// It is kept as ln z + βt, which stands still between requests and so suits a heap.
type grd struct {
	store             Store
	rand              *rand.Rand
	memory, refreshes float64

	now      float64 // βt
	byGain   heap
	distance bySlot[uint8]
	absent   *metacache.Table[float64] // the names that are not stored
	arriving uint8                     // the distance of the packet about to be stored
}

// grdNames is the number of absent names that have a z, as a multiple of the capacity.
const grdNames = 4

func newGRD(env Env) Placement {
	return &grd{
		store: env.Store, rand: env.Rand,
		memory: env.Settings.Number("memory"), refreshes: env.Settings.Number("refresh"),
		absent: metacache.NewTable(times(grdNames, env.Store.Capacity()), func(z *float64) float64 { return *z }),
	}
}

func (g *grd) Interest(i *Interest) {
	if relayRefresh(i) {
		return
	}
	g.now += 1 / (g.memory * float64(max(g.store.Capacity(), 1)))
	path{g.store}.Interest(i) // only a tagged Interest gets tagged Data
	if i.Slot != NoSlot {
		g.byGain.update(i.Slot, g.add(g.byGain.worth(i.Slot), int(g.distance[i.Slot])))
		if g.rand.Float64() < g.refreshes {
			refresh(i)
		}
	}
}

func (g *grd) Data(d *Data) bool {
	hops, requests := distance(d), demand(d)
	if d.Slot != NoSlot {
		g.distance[d.Slot] = uint8(hops)
		g.byGain.update(d.Slot, g.add(g.byGain.worth(d.Slot), requests*hops))
		return true
	}
	if requests == 0 {
		return false
	}
	z, known := g.absent.Add(uint64(d.Key))
	if !known {
		*z = math.Inf(-1)
	}
	*z = g.add(*z, requests*hops)
	if victim := g.store.Victim(d.Size); victim != NoSlot && *z <= g.byGain.worth(victim) {
		return false
	}
	g.arriving = uint8(hops)
	return true
}

func (g *grd) add(z float64, hops int) float64 {
	if hops == 0 {
		return z
	}
	return math.Log(math.Exp(z-g.now)+float64(hops)) + g.now
}

func (g *grd) Reply(r *Reply) { tagDistance(r) }

func (g *grd) Insert(slot Slot, key Key, _ int) {
	z, known := g.absent.Take(uint64(key))
	if !known {
		z = g.now
	}
	g.byGain.add(slot, z)
	*g.distance.at(slot), g.arriving = max(g.arriving, 1), 0
}

func (g *grd) Remove(slot Slot) {
	z, _ := g.absent.Add(uint64(g.store.Key(slot)))
	*z = g.byGain.worth(slot)
	g.byGain.remove(slot)
}

func (g *grd) Touch(Slot)          {}
func (g *grd) Victim() Slot        { return g.byGain.lowest() }
func (g *grd) Resize(capacity int) { g.absent.Resize(times(grdNames, capacity)) }

func (g *grd) Explain(slot Slot) (why tags.Set) {
	why.SetDistance(int(g.distance[slot]))
	return why
}
