package policy

import "math"

// This file is the second step of a [forecast]. Counts that fade can only say "just
// used, so soon again", which is wrong for a loop, and for a burst that silence follows.
// So the chance of a request at an age in span b, the hazard, is taken to be
//
//	h_b = m_b · λ_b + u_b
//
// λ_b is the name's mean rate over the span. m_b is the requests that came at that
// age over those that λ expected, among the names of its [kind]. u_b is the benefit of
// the doubt for ages that few names of the class have reached: without it, the start
// of a loop is evicted before it first comes round.

// Ages fall into spans: the first is 1/8 of a turn, and each ends √2 times later.
// All but the first have four steps.
const spans, stepsPerSpan = 24, 4

type perSpan [spans]float32

// A kind is the names of one class, gap and trend.
type kind uint8

// A name's gap is the octave of the time between its last two bursts. Until it has had
// two, it is the share of new names around its first request, which tells a scan.
const (
	newGaps = 4
	gaps    = newGaps + spans/2 + 1
)

// The trend says how a gap compares with the one before, or that a burst has followed it.
const (
	longer = iota
	same
	shorter
	burst
	trends
)

const kinds = classes * gaps * trends

func kindOf(class, gap, trend int) kind { return kind((class*gaps+gap)*trends + trend) }

func (k kind) class() int { return int(k) / (gaps * trends) }
func (k kind) gap() int   { return int(k) / trends % gaps }

// repeats reports whether span b lies in the octave of the kind's gap, or in the next.
func (k kind) repeats(b int) bool {
	octave := k.gap() - newGaps
	return octave >= 0 && (b/2 == octave || b/2 == octave+1)
}

// evidence is what is known about one kind.
type evidence struct {
	came, expected [spans + 2]float32 // span b is at b+1, so that each has two neighbours
	typical        counts
}

const (
	// m rests on about the last reuseEvidence requests of its span and half those of
	// the next on each side, and on reusePrior imagined ones that came as expected.
	reuseEvidence, reusePrior = 200, 5
	// At first, a name has this chance of a request in each span from one turn to longestDoubt.
	firstDoubt = 0.3
	// Where its last gap would repeat, it has that many times more. Each early lap takes
	// a loop to a kind without evidence, and new names would else push it out.
	repeatDoubt = 5
	// The chance falls by about e^doubtPerTurn for each cacheful of names that stay silent there.
	doubtPerTurn = 1
	// A small cache sees few requests in a turn. At this size the prior is doubled, and u halved.
	smallCache = 45
	// The share of new names, the typical counts of a kind and the length of runs are means of so many.
	noveltyMemory, typicalMemory, runMemory = 4, 16, 64
)

// longestDoubt is in turns. A longer loop has too few hits to be worth finding.
const longestDoubt = 64

// stepStart[s] is the age at which step s starts.
var stepStart = func() (start [spans*stepsPerSpan + 1]float32) {
	for s := range start[1:] {
		start[s+1] = float32(math.Exp2(float64(s)/(2*stepsPerSpan)) / 8)
	}
	return start
}()

// spanStart[b] is the same for span b, and meanLeft[b][j] the mean over the span of
// what is left of a count of 1 with memory j.
var spanStart, meanLeft = func() (start [spans + 1]float32, left [spans]counts) {
	for b := range spans {
		start[b+1] = stepStart[b*stepsPerSpan+1]
		from, to := fading(float64(start[b])), fading(float64(start[b+1]))
		for j, tau := memories-1, float64(longest); j >= 0; j, tau = j-1, tau/8 {
			left[b][j] = float32(tau*(from[j]-to[j])) / (start[b+1] - start[b])
		}
	}
	return start, left
}()

// stepAt returns the step of an age, from the binary exponent of (8·age)^8.
func stepAt(age float64) int {
	x := 64 * age * age
	x *= x
	exponent := int(math.Float64bits(x*x)>>52) - 1022
	return min(max(exponent, 0), spans*stepsPerSpan)
}

// spanOf returns the span of a step, or spans if it lies beyond them all.
func spanOf(step int) int { return (step + stepsPerSpan - 1) / stepsPerSpan }

func (f *forecast) span(h *history) int { return spanOf(stepAt(f.age(h))) }

func firstDoubts() (u perSpan) {
	for b := spanOf(stepAt(1)); b < spanOf(stepAt(longestDoubt)); b++ {
		u[b] = firstDoubt / (spanStart[b+1] - spanStart[b])
	}
	return u
}

// learnGap learns from the time since the last request, and returns the new gap and trend.
func (f *forecast) learnGap(h *history) (gap, trend int) {
	if h.empty() {
		gap = min(int(f.novelty*newGaps), newGaps-1)
		f.novelty += (1 - f.novelty) / noveltyMemory
		return gap, longer
	}
	f.novelty += tiny - f.novelty/noveltyMemory
	b := f.span(h)
	f.book(h, b, float32(f.age(h)), 1)
	switch gap, last := newGaps+b/2, h.kind.gap(); {
	case b == 0:
		return last, burst
	case gap == last:
		return gap, same
	case gap < last:
		return gap, shorter
	default:
		return gap, longer
	}
}

// learnSilence learns from the steps that a name has passed without a request. Every
// name needs it now and then, or only those that come back would be heard.
func (f *forecast) learnSilence(h *history) {
	if step := stepAt(f.age(h)); step > int(h.booked) {
		f.book(h, spanOf(step), stepStart[step], 0)
		h.booked = uint8(step)
	}
}

// book adds to the evidence that h was silent up to an age in span last, and what came then.
func (f *forecast) book(h *history, last int, age, came float32) {
	e, c := &f.evidence[h.kind], &f.classes[h.kind.class()]
	terms, from := c.terms(&h.counts), stepStart[h.booked]
	// The runs of one object tell the same story, so a long one weighs less, and all
	// do where runs are long.
	packets := float32(h.packets())
	f.runLength += (packets - f.runLength) / runMemory
	weight, doubtLeft := 1/(packets*f.runLength), 1/(1+doubtPerTurn*packets*float32(f.tick.length))
	for b := spanOf(int(h.booked)); b < last; b++ {
		e.add(b, 0, weight*terms.dot(&meanLeft[b])*(spanStart[b+1]-from))
		c.doubt[b] = c.doubt[b]*doubtLeft + tiny
		from = spanStart[b+1]
	}
	if last < spans && age >= from {
		e.add(last, weight*came, weight*terms.dot(&meanLeft[last])*(age-from))
	}
}

// add forgets by the mean of the requests that came and those that m expected.
func (e *evidence) add(b int, came, expected float32) {
	allCame, allExpected := &e.came[b+1], &e.expected[b+1]
	m := (*allCame + reusePrior) / (*allExpected + reusePrior)
	keep := 1 - (came+m*expected)*(0.5/reuseEvidence)
	if keep < 0.5 {
		keep = 0.5
	}
	*allCame, *allExpected = *allCame*keep+came+tiny, *allExpected*keep+expected+tiny
}

// factor returns m_b.
func (e *evidence) factor(b int, prior float32) float32 {
	around := func(sums *[spans + 2]float32) float32 { return sums[b+1] + (sums[b]+sums[b+2])/2 + prior }
	return around(&e.came) / around(&e.expected)
}

// join takes in the counts of a name of this kind.
func (e *evidence) join(c *counts) {
	if e.typical[memories-1] == 0 {
		e.typical = *c
	}
	for j := range memories {
		e.typical[j] += (c[j] - e.typical[j]) / typicalMemory
	}
}
