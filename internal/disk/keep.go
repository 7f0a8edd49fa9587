package disk

import (
	"math"
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Keep chooses the Data to store. The zero Keep takes all.
type Keep struct {
	// Include, unless it is empty, lists the only prefixes to keep. Exclude overrides it.
	Include, Exclude []ndn.Name
	// MinSize and MaxSize bound the content of an object. A MaxSize of 0 is no bound.
	MinSize, MaxSize int64
	MinFreshness     time.Duration
}

func (k *Keep) takes(d *ndn.Data, a chunk.Address, place int) bool {
	if len(d.Name) == 0 || d.Freshness < k.MinFreshness || slices.ContainsFunc(k.Exclude, d.Name.HasPrefix) ||
		len(k.Include) > 0 && !slices.ContainsFunc(k.Include, d.Name.HasPrefix) {
		return false
	}
	least, most := objectSize(d, a, place)
	return most >= float64(k.MinSize) && (k.MaxSize == 0 || least <= float64(k.MaxSize))
}

// leastBytes is about the least that the packets of an object take, by one of them.
func leastBytes(d *ndn.Data, wire []byte, a chunk.Address) float64 {
	if final, known := chunk.SegmentNumber(d.FinalBlock); known && a.Segmented {
		return max(float64(final), 1) * float64(len(wire))
	}
	return float64(len(wire))
}

// objectSize bounds the size of an object by one of its packets, supposing that
// its segments are of one length, but for a shorter last one.
func objectSize(d *ndn.Data, a chunk.Address, place int) (least, most float64) {
	length, segment := float64(len(d.Content)), a.First+uint64(place)
	final, known := chunk.SegmentNumber(d.FinalBlock)
	switch {
	case !a.Segmented:
		return length, length
	case !known:
		return (float64(segment) + 1) * length, math.Inf(1)
	case segment < final:
		return float64(final)*length + 1, (float64(final) + 1) * length
	}
	return (float64(segment) + 1) * length, float64(segment)*ndn.MaxPacketSize + length
}
