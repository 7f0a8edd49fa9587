package policy

import (
	"math"
	"math/bits"
)

// A forecast predicts when a name will be requested, and learns how from the requests
// themselves. Its first step, in this file, is a rate. reuse.go corrects that for the
// name's age, and yield.go turns it into what a place in the cache would earn.
//
// The requests are modelled as a Hawkes process: the rate of a name is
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
	now     uint32 // in requests; it wraps
	classes [classes]class
	// tick describes the time that one request takes.
	tick struct {
		length         float64
		fade, exposure perMemory // of a count of 1
	}
	forget float64 // the share of a class's evidence that one more request displaces
	// lifetime is the exposure of a count of 1 at time 0, which scales the prior.
	lifetime perMemory

	novelty   float32 // the share of the last few requests that were for new names
	runLength float32 // the packets that a history stands for, on average
	caution   float32 // at least 1: it strengthens the prior of m and weakens u
	evidence  [kinds]evidence
	outlooks  [kinds][spans]outlook
}

// The memories τ_j rise eightfold, from 1/8 of a turn to longest.
const (
	memories = 6
	longest  = 4096
)

// The classes are the names seen once, a few times and often.
const classes = 3

const (
	// A class bases its weights on about this many of its latest requests: a fixed
	// number, and a share of a turn.
	evidenceBase, evidencePerTurn = 50, 0.1
	// A request on the heels of another counts for this much less in the longer
	// memories, so that a burst does not pass for lasting popularity.
	burstDiscount = 0.9
	// That holds in full once the two shortest memories explain this share of the second requests.
	burstyShare = 1. / 6
)

// tiny keeps what fades out of the slow subnormal range.
const tiny = 1e-20

type perMemory [memories]float64

// counts are the c_j of a name, or its terms w_j · c_j.
type counts [memories]float32

func (c *counts) dot(d *counts) float32 {
	return (c[0]*d[0] + c[1]*d[1]) + (c[2]*d[2] + c[3]*d[3]) + (c[4]*d[4] + c[5]*d[5])
}

// prior is the credit, of two requests in all, that a class has without evidence.
// It leans to the long memories, which are the better guess from few requests.
var prior = perMemory{1. / 182, 3. / 182, 9. / 182, 27. / 182, 81. / 182, 243. / 182}

// A class holds the weights for the names with about the same number of requests.
type class struct {
	weight           counts
	credit, exposure perMemory
	total            perMemory // of the names' counts, now
	doubt            perSpan   // u
}

func classOf(c *counts) int {
	switch seen := c[memories-1]; {
	case seen < 1.5:
		return 0
	case seen < 3.5:
		return 1
	}
	return 2
}

// A history is what a forecast knows of one name. The zero history has no request.
type history struct {
	counts counts
	at     uint32 // the last request, when counts were right
	kind   kind
	booked uint8  // the steps of silence since then that were learnt from
	passed uint16 // of a [run], the segments requested since then
}

func (h *history) empty() bool { return h.counts[memories-1] == 0 }

// packets counts those that the last request stood for.
func (h *history) packets() int { return max(bits.OnesCount16(h.passed), 1) }

func newForecast() *forecast {
	f := &forecast{runLength: 1}
	for i := range f.classes {
		f.classes[i].doubt = firstDoubts()
	}
	return f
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
	length := 1 / float64(max(requests, 1))
	if f.tick.length != 0 {
		f.rescale(length / f.tick.length)
	}
	f.tick.length = length
	f.tick.fade = fading(f.tick.length)
	for j, tau := memories-1, float64(longest); j >= 0; j, tau = j-1, tau/8 {
		f.tick.exposure[j] = tau * (1 - f.tick.fade[j])
	}
	f.forget = 1 / (evidenceBase + evidencePerTurn*float64(requests))
	smallness := smallCache * f.tick.length
	f.caution = float32(1 + smallness*smallness)
}

// rescale converts what was learnt, when the same requests come to take more turns by a factor.
func (f *forecast) rescale(factor float64) {
	for j := range memories {
		f.lifetime[j] *= factor
		for i := range f.classes {
			c := &f.classes[i]
			c.exposure[j] *= factor
			c.weight[j] /= float32(factor)
		}
	}
}

// age returns the turns since the last request.
func (f *forecast) age(h *history) float64 { return float64(f.now-h.at) * f.tick.length }

// rate returns λ in requests per turn, as a mean over the name's span if it is in one.
func (f *forecast) rate(h *history) (rate float32) {
	terms := f.classes[h.kind.class()].terms(&h.counts)
	if b := f.span(h); b < spans {
		return terms.dot(&meanLeft[b])
	}
	for j, left := range fading(f.age(h)) {
		rate += terms[j] * float32(left)
	}
	return rate
}

// observe learns from a request, or from several that came together, and adds them to h.
func (f *forecast) observe(h *history, requests int) {
	f.advance()
	gap, trend := f.learnGap(h)
	var left, now perMemory
	if !h.empty() {
		left = fading(f.age(h))
		for j := range memories {
			now[j] = left[j] * float64(h.counts[j])
		}
		f.classes[h.kind.class()].leave(&now, 1-f.forget/float64(h.packets()))
	}
	// How close two requests are is judged by a shorter memory than the one that counts.
	echo := perMemory{0, left[0], left[1], left[1], left[1], left[1]}
	discount := burstDiscount * f.burstiness()
	for j := range memories {
		h.counts[j] = float32(now[j] + float64(requests) - discount*echo[j])
	}
	class := classOf(&h.counts)
	h.at, h.booked, h.kind = f.now, 0, kindOf(class, gap, trend)
	f.classes[class].join(&h.counts, &f.lifetime)
	f.evidence[h.kind].join(&h.counts)
}

// burstiness is near 0 while requests are independent, and at most 1.
func (f *forecast) burstiness() float64 {
	c := &f.classes[0].credit
	short := c[0] + c[1]
	share := short / (short + c[2] + c[3] + c[4] + c[5] + 2) / burstyShare
	if share > 1 {
		return 1
	}
	return share * share
}

// advance lets the time of one request pass.
func (f *forecast) advance() {
	f.now++
	for j := range memories {
		fade, exposure := f.tick.fade[j], f.tick.exposure[j]
		f.lifetime[j] = f.lifetime[j]*fade + exposure
		for i := range f.classes {
			c := &f.classes[i]
			c.exposure[j] += c.total[j] * exposure
			c.total[j] = c.total[j]*fade + tiny
		}
	}
}

func (c *class) terms(of *counts) counts {
	w := &c.weight
	return counts{w[0] * of[0], w[1] * of[1], w[2] * of[2], w[3] * of[3], w[4] * of[4], w[5] * of[5]}
}

// leave takes out a name that was just requested, and credits its counts.
func (c *class) leave(counts *perMemory, forget float64) {
	rate := 0.0
	for j := range memories {
		rate += float64(c.weight[j]) * counts[j]
	}
	if rate == 0 {
		return
	}
	share := 1 / rate
	for j := range memories {
		c.credit[j] = c.credit[j]*forget + float64(c.weight[j])*counts[j]*share + tiny
		c.exposure[j] *= forget
		c.total[j] -= counts[j]
	}
}

// join takes in a name, and brings the weights up to date.
func (c *class) join(counts *counts, lifetime *perMemory) {
	for j := range memories {
		c.total[j] += float64(counts[j])
		c.weight[j] = float32((c.credit[j] + prior[j]) / (math.Abs(c.exposure[j]) + 2*lifetime[j]))
	}
}
