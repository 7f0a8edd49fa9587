package model

import "math"

// The Che approximation (Che, Tung and Wang, "Hierarchical Web Caching Systems")
// replaces an LRU cache by one that drops an object a characteristic time T
// after its last request, with T such that the cache is full on average. Time
// is counted in requests to the whole network.
//
// Let a miss store the object with probability q, and let the gap to the next
// request exceed T with probability Gh after a hit and Gm after a miss. Hits
// and misses then form a Markov chain, whose share of hits is
//
//	h = q(1-Gm) / (Gh + q(1-Gm))
//
// The standard form takes Gh = Gm = exp(-rate*T). The correlated form gets them
// from the streams that the caches below send (see [stream]). Under LCE and LCP
// q is a constant and Gh = Gm. Under LCD q is the hit ratio of the cache above,
// and the cache below holds a copy after a hit and none after a miss.

// class is a run of objects whose popularities are nearly equal.
type class struct{ objects, popularity float64 }

// classWidth is the greatest ratio of popularities within a class. It makes a
// million objects a few hundred classes.
const classWidth = 1.03

func classify(popularity []float64) []class {
	var classes []class
	for start, end := 0, 0; start < len(popularity) && popularity[start] > 1e-30; start = end {
		sum := 0.0
		for ; end < len(popularity) && popularity[end]*classWidth >= popularity[start]; end++ {
			sum += popularity[end]
		}
		classes = append(classes, class{objects: float64(end - start), popularity: sum / float64(end-start)})
	}
	return classes
}

// network holds the choices that are the same for every cache.
type network struct {
	classes     []class
	correlated  bool
	copyDown    bool
	probability float64
}

const (
	tolerance = 1e-5
	// damping keeps a cache and the one above it from overshooting each other.
	damping = 0.5
)

// solve returns the share of all requests that each node answers. One pass from
// the edge settles LCE and LCP. LCD repeats it until the q's stand still; a
// change travels one level a pass. In a deep tree they may keep swinging by a
// hair, and then the later passes are averaged.
func (n network) solve(t tree) []float64 {
	top := n.caches(t)
	passes := 30 + 3*t.routes[t.upward[0]].Hops
	mean := make([]float64, len(t.Nodes))
	for pass := range 2 * passes {
		if n.pass(top) < tolerance {
			clear(mean)
			credit(mean, top, top, 1)
			break
		}
		if pass >= passes {
			credit(mean, top, top, 1/float64(passes))
		}
	}
	return mean
}

// pass updates caches and all below them, from the edge, and returns the largest change.
func (n network) pass(caches []*cache) (change float64) {
	for _, c := range caches {
		change = max(change, n.pass(c.below), n.update(c))
	}
	return change
}

// inputs returns by class the streams that reach c.
func (n network) inputs(c *cache) [][]stream {
	inputs := make([][]stream, len(n.classes))
	for i, class := range n.classes {
		inputs[i] = make([]stream, 0, len(c.below)+1)
		for _, below := range c.below {
			for range 1 + len(below.twins) {
				inputs[i] = append(inputs[i], below.misses[i])
			}
		}
		if c.demand > 0 {
			inputs[i] = append(inputs[i], poisson(c.demand*class.popularity))
		}
	}
	return inputs
}

// update settles c given the caches below it. Under LCD it then moves their q's,
// and returns the share of their misses whose fate that changes.
func (n network) update(c *cache) (change float64) {
	inputs := n.inputs(c)
	c.time = increasingRoot(c.time, func(t float64) float64 {
		held := 0.0
		for i, class := range n.classes {
			held += class.objects * n.fate(merge(inputs[i], t), c.store[i]).occupancy
		}
		return held / c.capacity
	})
	c.hits = 0
	for i, class := range n.classes {
		f := n.fate(merge(inputs[i], c.time), c.store[i])
		c.hits += class.objects * f.rate * (1 - f.miss)
		c.misses[i] = n.missStream(f, c.store[i], c.time)
		if !n.copyDown {
			continue
		}
		for _, below := range c.below {
			step := f.hitRatioOf(below.misses[i], c.time) - below.store[i]
			below.store[i] += damping * step
			change += class.objects * below.misses[i].rate * math.Abs(step)
		}
	}
	return change
}

// fate is what becomes of one object's requests at one cache.
type fate struct {
	arrivals
	// longAfterMiss is Gm, and miss is 1-h.
	longAfterMiss, miss float64
	// occupancy is the share of time for which the cache holds the object.
	occupancy float64
}

func (n network) fate(a arrivals, q float64) fate {
	afterHit, afterMiss := a.long, a.long
	if n.copyDown {
		afterHit, afterMiss = a.longAfterCopy, a.longAfterFree
	}
	miss := (afterHit + tiny) / (afterHit + tiny + q*(1-afterMiss))
	// The cache holds the object if it had a request within T, which hit or
	// stored. That request is more likely of the kind that longer gaps follow.
	sinceMiss, sinceHit := miss*clippedGap(afterMiss), (1-miss)*clippedGap(afterHit)
	occupancy := (1 - a.void) * mix(1, q, sinceMiss/(sinceMiss+sinceHit))
	return fate{arrivals: a, longAfterMiss: afterMiss, miss: miss, occupancy: occupancy}
}

// clippedGap returns the mean of min(gap, T)/T for an exponential gap that
// exceeds T with probability long.
func clippedGap(long float64) float64 {
	if long > 1-1e-9 {
		return 1
	}
	return (1 - long) / -math.Log(max(long, tiny))
}

// hitRatioOf returns the hit ratio of one of the streams. It differs from the
// others' by how likely its requests are to follow a short gap.
func (f fate) hitRatioOf(s stream, t float64) float64 {
	afterFree, afterCopy, void := s.gaps(t)
	long := mix(afterFree, afterCopy, s.stored) * ratio(f.void, void)
	return max(0, min(1, (1-f.miss)*ratio(1-long, 1-f.long)))
}

// missStream fits a stream to a cache's misses. The gap after no copy is that
// between arrivals, matched at T; the gap after a copy makes up the mean.
func (n network) missStream(f fate, q, t float64) stream {
	s := poisson(max(f.rate*f.miss, tiny))
	if !n.correlated || q < 1e-12 {
		return s
	}
	s.stored, s.silence = q, t
	mean := s.free
	s.free = min(mean, t/-math.Log(max(tiny, min(f.longAfterMiss, 1-1e-15))))
	s.tail = max((mean-(1-q)*s.free)/q-t, t*1e-3)
	return s
}

// maxTime stands for the characteristic time of a cache that never fills.
const maxTime = 1e40

// increasingRoot returns the t at which the increasing function f is 1, starting
// from guess. It brackets t and then closes in by false position in logarithms,
// where f is nearly straight.
func increasingRoot(guess float64, f func(t float64) float64) float64 {
	g := func(x float64) float64 { return math.Log(max(f(math.Exp(x)), tiny)) }
	a := math.Log(guess)
	ga := g(a)
	b, gb := a, ga
	for step := -math.Copysign(0.05, ga); ga*gb > 0; step *= 3 {
		if a, ga = b, gb; a+step > math.Log(maxTime) {
			return maxTime
		}
		b = a + step
		gb = g(b)
	}
	for i := 0; i < 100 && math.Abs(gb) > 1e-8; i++ {
		x := b - gb*(b-a)/(gb-ga)
		gx := g(x)
		if gx*gb < 0 {
			a, ga = b, gb
		} else {
			ga /= 2 // the Illinois rule, or a would never move
		}
		b, gb = x, gx
	}
	return math.Exp(b)
}
