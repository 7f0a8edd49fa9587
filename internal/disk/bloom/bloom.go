// Package bloom is a counting Bloom filter that one goroutine changes while
// others query it without a lock.
package bloom

import (
	"math"
	"math/bits"
	"sync/atomic"
)

const (
	// A key has four counters of four bits, all in one cache line.
	probes        = 4
	wordCounters  = 16
	blockWords    = 8
	blockCounters = blockWords * wordCounters
	// A counter that reaches stuck stays there, as its true count is lost.
	stuck = 15

	// roomyCounters is what New allots to each key.
	roomyCounters = 12
	minBlocks     = 64
	// Below fewKeys memory matters less than the work of refilling, so a successor gets more room.
	fewKeys = 1 << 21
)

// A Filter holds a multiset of well-mixed hashes.
type Filter struct {
	words   []atomic.Uint64
	nonzero int
}

// New returns a filter that errs on about 1% of absent keys when it holds that many.
func New(keys int) *Filter {
	return &Filter{words: make([]atomic.Uint64, blockWords*max(minBlocks, keys*roomyCounters/blockCounters))}
}

func (f *Filter) counter(key uint64, probe int) (word *atomic.Uint64, shift uint64) {
	block, _ := bits.Mul64(key, uint64(len(f.words)/blockWords))
	i := key >> (7 * probe) % blockCounters
	return &f.words[block*blockWords+i/wordCounters], i % wordCounters * 4
}

// Has is true for every key that was added more often than removed, and for a few others.
func (f *Filter) Has(key uint64) bool {
	for probe := range probes {
		if word, shift := f.counter(key, probe); word.Load()>>shift&stuck == 0 {
			return false
		}
	}
	return true
}

// Add counts a key.
func (f *Filter) Add(key uint64) {
	for probe := range probes {
		word, shift := f.counter(key, probe)
		count := word.Load() >> shift & stuck
		if count == 0 {
			f.nonzero++
		}
		if count != stuck {
			word.Add(1 << shift)
		}
	}
}

// Remove undoes an earlier Add.
func (f *Filter) Remove(key uint64) {
	for probe := range probes {
		word, shift := f.counter(key, probe)
		count := word.Load() >> shift & stuck
		if count == 1 {
			f.nonzero--
		}
		if count != stuck && count != 0 {
			word.Add(-(1 << shift))
		}
	}
}

// Misfit reports whether the filter has become too small or far too large, and
// how many keys to make its successor for.
func (f *Filter) Misfit() (keys int, misfit bool) {
	counters := float64(len(f.words) * wordCounters)
	fill := min(float64(f.nonzero)/counters, 0.99)
	distinct := -counters / probes * math.Log(1-fill)
	return int(max(1.25*distinct, min(5*distinct, fewKeys))), fill > 0.38 || fill < 0.04 && len(f.words) > blockWords*minBlocks
}
