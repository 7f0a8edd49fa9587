package policytest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"

	"github.com/ndnd-cached/ndnd-cached/policy"
	"github.com/ndnd-cached/ndnd-cached/policy/internal/rig"
	"github.com/ndnd-cached/ndnd-cached/tags"
)

// requests is the length of one run.
const requests = 2000

// A load draws contents, a few of them often.
type load struct{ *rand.Rand }

func newLoad() load { return load{rand.New(rand.NewPCG(1, 2))} }

func (l load) next() rig.Content {
	id := int(math.Pow(500, l.Float64()))
	return rig.Content{ID: id, Size: 50 + id*id%8000, Part: id % 2 * l.IntN(8)}
}

// run fetches through the first router, and calls between after each request.
func (l load) run(line []*rig.Router, between func(r *rig.Router)) {
	for range requests {
		line[0].Fetch(l.next())
		between(line[l.IntN(len(line))])
	}
	for _, r := range line {
		r.Drain()
	}
}

func capacity(choice policy.Choice) {
	l := newLoad()
	for _, capacities := range [][]int{{0}, {1, 1}, {2, 0, 3}, {0, 50, 7}, {1 << 30}} {
		l.run(rig.Line(rig.Config{Policy: choice}, capacities...), func(*rig.Router) {})
	}
	l.run(rig.Line(rig.Config{Policy: choice, Bytes: 20_000}, 1000, 10), func(*rig.Router) {})
}

func erase(choice policy.Choice) {
	l, line := newLoad(), rig.Line(rig.Config{Policy: choice}, 5, 20)
	for range 2 {
		l.run(line, func(r *rig.Router) {
			switch c := l.next(); l.IntN(4) {
			case 0:
				r.Erase(c)
			case 1:
				r.Adopt(c)
			case 2:
				r.Explain(c)
			}
		})
	}
}

func resize(choice policy.Choice) {
	l, capacities := newLoad(), []int{0, 1, 2, 10, 100}
	l.run(rig.Line(rig.Config{Policy: choice}, 10, 0), func(r *rig.Router) {
		if l.IntN(40) == 0 {
			r.Resize(capacities[l.IntN(len(capacities))])
		}
	})
}

func anyTags(choice policy.Choice) {
	l := newLoad()
	l.run(rig.Line(rig.Config{Policy: choice}, 8, 0, 8), func(r *rig.Router) {
		c := l.next()
		c.Version = l.IntN(2)
		waiting := make([]policy.Request, l.IntN(4))
		for i := range waiting {
			waiting[i] = r.Interest(c, l.tags()).Request
		}
		if len(waiting) > 0 && l.IntN(4) == 0 {
			r.AnswerFromDisk(waiting[0])
		} else {
			r.Data(c, l.tags(), waiting...)
		}
	})
}

// tags returns some tags with small or extreme values.
func (l load) tags() (s tags.Set) {
	for range l.IntN(6) {
		v := []uint64{0, 1, 2, 3, tags.MaxHops, math.MaxInt32, math.MaxUint64}[l.IntN(7)]
		hops := int(min(v, tags.MaxHops))
		switch l.IntN(6) {
		case 0:
			s.SetPath(hops, l.IntN(hops+1))
		case 1:
			s.SetMark(tags.Mark(v))
		case 2:
			s.SetPopularity(float64(v))
		case 3:
			s.SetDistance(hops)
		case 4:
			s.SetField(tags.Field(8+l.IntN(8)), v)
		case 5:
			s.SetField(tags.FirstUserField+tags.Field(l.IntN(4)), v)
		}
	}
	return s
}

func determinism(choice policy.Choice) {
	var sent tags.Set
	sent.SetPath(0, 0)
	l, config := newLoad(), rig.Config{Policy: choice}
	a, b := rig.Line(config, 5, 10, 20)[0], rig.Line(config, 5, 10, 20)[0]
	for n := range requests {
		c := l.next()
		hopsA, tagsA := a.Exchange(c, sent)
		hopsB, tagsB := b.Exchange(c, sent)
		if hopsA != hopsB || tagsA != tagsB {
			panic(fmt.Sprintf("two runs with one seed differ at request %d; "+
				"draw only from Env.Rand, read no clock and do not depend on the order of a map", n+1))
		}
	}
}

// boundedState fails only if the heap grows in every round, which is unlikely by chance.
// The rounds double, so that a leak into a slice shows in each.
func boundedState(choice policy.Choice) {
	const size, warmUp, rounds = 10, 10_000, 3
	r, names := rig.Line(rig.Config{Policy: choice}, size, size)[0], 0
	heapAfter := func(total int) int {
		for ; names < total; names++ {
			r.Fetch(rig.Content{ID: names, Size: 100})
			r.Fetch(rig.Content{ID: names - names%4, Size: 100})
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		runtime.KeepAlive(r)
		return int(stats.HeapAlloc)
	}
	first := heapAfter(warmUp)
	last := first
	for range rounds {
		before, added := last, names
		if last = heapAfter(names + added); last-before < added {
			return
		}
	}
	panic(fmt.Sprintf("at capacity %d the heap grew by %d bytes over %d new names; "+
		"keep names in a table with a limit, such as those of package metacache", size, last-first, names-warmUp))
}
