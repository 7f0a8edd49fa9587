package model

import "math"

// stream is the requests for one object that a consumer or a cache sends
// upstream, as a renewal process. A miss that leaves no copy is followed by an
// exponential gap. One that leaves a copy is followed by silence for at least
// the cache's characteristic time, and then by an exponential gap.
type stream struct {
	rate float64
	// stored is the probability that a miss leaves a copy.
	stored float64
	// free is the mean gap after no copy.
	free float64
	// silence and tail are the two parts of the gap after a copy.
	silence, tail float64
}

func poisson(rate float64) stream { return stream{rate: rate, free: 1 / rate, tail: 1 / rate} }

// gaps returns the probability that the gap after a request exceeds t, if that
// request left no copy and if it left one; and the probability that a window of
// length t, placed at random, holds no request.
func (s stream) gaps(t float64) (afterFree, afterCopy, void float64) {
	afterFree, afterCopy = math.Exp(-t/s.free), 1
	if t > s.silence {
		afterCopy = math.Exp(-(t - s.silence) / s.tail)
	}
	beyond := (1-s.stored)*s.free*afterFree + s.stored*(max(0, s.silence-t)+s.tail*afterCopy)
	mean := (1-s.stored)*s.free + s.stored*(s.silence+s.tail)
	return afterFree, afterCopy, beyond / mean
}

// arrivals is the sum of the streams that reach a cache, seen through its
// characteristic time. A gap is long if it exceeds that time.
type arrivals struct {
	rate float64
	// void is the probability that a window of that length holds no request.
	void float64
	// long is the probability of a long gap after a request; longAfterFree and
	// longAfterCopy are the same given what the request left in the cache below.
	long, longAfterFree, longAfterCopy float64
}

// tiny keeps quotients of probabilities finite.
const tiny = 1e-100

// merge adds up independent streams. A gap after a request of one stream is
// long if that stream's own gap is, and all the others are void meanwhile.
func merge(streams []stream, t float64) arrivals {
	a := arrivals{void: 1}
	for _, s := range streams {
		afterFree, afterCopy, void := s.gaps(t)
		a.longAfterFree = a.longAfterFree*void + a.void*s.rate*afterFree
		a.longAfterCopy = a.longAfterCopy*void + a.void*s.rate*afterCopy
		a.long = a.long*void + a.void*s.rate*mix(afterFree, afterCopy, s.stored)
		a.void *= void
		a.rate += s.rate
	}
	a.long, a.longAfterFree, a.longAfterCopy = a.long/a.rate, a.longAfterFree/a.rate, a.longAfterCopy/a.rate
	return a
}

// mix returns a at weight 0 and b at weight 1.
func mix(a, b, weight float64) float64 { return a + (b-a)*weight }
