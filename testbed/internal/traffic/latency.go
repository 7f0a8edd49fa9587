package traffic

import (
	"math"
	"math/bits"
	"time"
)

// precision is the bits of a duration that choose its bucket, which makes that at most 1/128 wide.
const precision = 8

// A histogram gives the percentiles of any number of durations in constant memory.
type histogram struct {
	buckets []bucket
	all     bucket
}

type bucket struct {
	count uint64
	sum   float64
}

func (b *bucket) add(d time.Duration) { b.count, b.sum = b.count+1, b.sum+float64(d) }

func (b *bucket) milliseconds() float64 {
	return b.sum / float64(max(b.count, 1)) / float64(time.Millisecond)
}

func (h *histogram) add(d time.Duration) {
	shift := max(bits.Len64(uint64(d))-precision, 0)
	index := shift<<(precision-1) + int(d>>shift)
	if index >= len(h.buckets) {
		h.buckets = append(h.buckets, make([]bucket, index+1-len(h.buckets))...)
	}
	h.buckets[index].add(d)
	h.all.add(d)
}

// quantile returns the mean of the bucket in which it lies, in milliseconds.
func (h *histogram) quantile(q float64) float64 {
	rank, seen := uint64(math.Ceil(q*float64(h.all.count))), uint64(0)
	for i := range h.buckets {
		if seen += h.buckets[i].count; seen >= rank {
			return h.buckets[i].milliseconds()
		}
	}
	return 0
}
