package policy

import "math"

// A forecast predicts how often a name will be requested, and learns how from the
// requests themselves. It models them as a Hawkes process: the rate of a name is
//
//	λ = Σ_j w_j · c_j
//
// where c_j counts its requests with a memory of τ_j. Weight on the short memories
// makes a cache act as LRU, and on the long ones as LFU.
//
// The weights are fitted by online expectation-maximization. Each request is
// credited to the counts in the proportions in which they predicted it, and w_j is
// the credit of c_j over its exposure, the integral over time of all names' c_j.
// Names seen once, a few times and often have separate weights, so that a scan
// of one-off names lowers only their own forecast.
//
// Time is measured in turns, of as many requests as the cache holds packets.
type forecast struct {
	now     float64
	classes [3]class

	// These describe the time that one request takes.
	step           float64
	fade, exposure perMemory // of a count of 1
	forget         float64   // what is left of a class's evidence after one more request

	// lifetime is the exposure of a count of 1 at time 0, which scales the prior.
	lifetime perMemory
}

// The memories τ_j rise eightfold, from 1/8 of a turn to longest.
const (
	memories = 6
	longest  = 4096
)

// A class bases its weights on about this many of its latest requests: a fixed
// number, and a share of a turn.
const evidenceBase, evidencePerTurn = 50, 0.1

type perMemory [memories]float64

// prior is the credit, of two requests in all, that a class has without evidence.
// It leans to the long memories, which are the better guess from few requests.
var prior = perMemory{1. / 182, 3. / 182, 9. / 182, 27. / 182, 81. / 182, 243. / 182}

// A class holds the weights for the names with about the same number of requests.
type class struct {
	weight, credit, exposure perMemory
	total                    perMemory // of the names' counts, now
}

// A history is what a forecast knows of one name. The zero history has no request.
type history struct {
	at     float64 // when counts were right
	counts [memories]float32
}

func (h *history) class() int {
	switch seen := h.counts[memories-1]; {
	case seen < 1.5:
		return 0
	case seen < 3.5:
		return 1
	}
	return 2
}

// fading returns what is left of a count of 1 after some time, for each memory.
func fading(elapsed float64) (left perMemory) {
	x := math.Exp(elapsed * (-1. / longest))
	for j := memories - 1; j >= 0 && x > 1e-9; j-- {
		left[j] = x
		x *= x
		x *= x
		x *= x
	}
	return left
}

// setTurn sets the number of requests in a turn.
func (f *forecast) setTurn(requests int) {
	f.step = 1 / float64(max(requests, 1))
	f.fade = fading(f.step)
	f.forget = 1 - 1/(evidenceBase+evidencePerTurn*float64(requests))
	for j, tau := memories-1, float64(longest); j >= 0; j, tau = j-1, tau/8 {
		f.exposure[j] = tau * (1 - f.fade[j])
	}
}

// rate returns λ, in requests per turn.
func (f *forecast) rate(h *history) (rate float64) {
	left, weight := fading(f.now-h.at), &f.classes[h.class()].weight
	for j := range memories {
		rate += weight[j] * float64(h.counts[j]) * left[j]
	}
	return rate
}

// observe learns from a request, or from several that came together, and adds them to h.
func (f *forecast) observe(h *history, requests int) {
	f.tick()
	counts := fading(f.now - h.at)
	for j := range memories {
		counts[j] *= float64(h.counts[j])
	}
	f.classes[h.class()].leave(&counts, f.forget)
	for j := range memories {
		h.counts[j] = float32(counts[j] + float64(requests))
	}
	h.at = f.now
	f.classes[h.class()].join(h, &f.lifetime)
}

// tick lets the time of one request pass.
func (f *forecast) tick() {
	const tiny = 1e-20 // keeps idle totals out of the slow subnormal range
	f.now += f.step
	for j := range memories {
		fade, exposure := f.fade[j], f.exposure[j]
		f.lifetime[j] = f.lifetime[j]*fade + exposure
		for i := range f.classes {
			c := &f.classes[i]
			c.exposure[j] += c.total[j] * exposure
			c.total[j] = c.total[j]*fade + tiny
		}
	}
}

// leave takes out a name that was just requested, and credits its counts.
func (c *class) leave(counts *perMemory, forget float64) {
	rate := 0.0
	for j := range memories {
		rate += c.weight[j] * counts[j]
	}
	if rate == 0 {
		return
	}
	share := 1 / rate
	for j := range memories {
		c.credit[j] = c.credit[j]*forget + c.weight[j]*counts[j]*share
		c.exposure[j] *= forget
		c.total[j] -= counts[j]
	}
}

// join takes in a name, and brings the weights up to date.
func (c *class) join(h *history, lifetime *perMemory) {
	for j := range memories {
		c.total[j] += float64(h.counts[j])
		c.weight[j] = (c.credit[j] + prior[j]) / (math.Abs(c.exposure[j]) + 2*lifetime[j])
	}
}
