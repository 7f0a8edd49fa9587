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

// An extent is what one packet tells of the room that its object takes.
type extent struct {
	// objectBytes is about the least.
	objectBytes int64
	// endless is set if it does not say where the object ends.
	endless bool
}

func extentOf(d *ndn.Data, wire []byte, a chunk.Address) extent {
	const mostSegments = 1 << 40 // No disk holds more, and this many cannot overflow.
	if final, known := chunk.SegmentNumber(d.FinalBlock); known && a.Segmented {
		return extent{objectBytes: int64(min(max(final, 1), mostSegments)) * int64(len(wire))}
	}
	return extent{int64(len(wire)), a.Segmented}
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
