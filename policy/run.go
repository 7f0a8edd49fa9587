package policy

import (
	"math/bits"

	"github.com/zeebo/xxh3"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A run is some consecutive segments of one object, which share a [history].
// Runs start at segments 2, 4, 8, 16 and then every 16, so that the head of an
// object says nothing about its tail. Any other packet is a run of its own.
type run struct {
	key     uint64
	segment uint16 // the bit of one packet in history.passed; 0 in a run of its own
}

const longestRun = 16

// runOf returns the run of a packet. seed keeps peers from choosing the keys.
func runOf(name ndn.Name, key Key, seed uint64) run {
	var object, whole ndn.Name
	var last ndn.Component
	for prefix, component := range name.Components() {
		object, whole, last = whole, prefix, component
	}
	segment, ok := last.Number()
	if last.Type != ndn.Segment || !ok || segment < 2 {
		return run{key: uint64(key)}
	}
	offset := segment % min(1<<(bits.Len64(segment)-1), uint64(longestRun))
	return run{xxh3.HashSeed(object, seed+segment-offset), 1 << offset}
}

func (r run) shared() bool { return r.segment != 0 }

// request counts requests for one packet of a run.
func (f *forecast) request(h *history, r run, requests int) {
	if r.shared() && !h.empty() && !f.newReader(h, r.segment) {
		h.passed |= r.segment
		f.advance()
		return
	}
	f.observe(h, requests)
	h.passed = r.segment
}

// newReader tells a reader who enters a run from one who passes through it: a segment
// comes again, and it is the first or the last reader entered some time ago.
func (f *forecast) newReader(h *history, segment uint16) bool {
	return h.passed&segment != 0 && (h.passed&(segment-1) == 0 || f.span(h) > 0)
}
