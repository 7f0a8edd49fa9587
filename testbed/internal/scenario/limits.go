package scenario

import (
	"cmp"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
)

// The limits of a scenario.
const (
	maxRequests = 1_000_000_000_000
	maxPayload  = 8192
	maxRuns     = 1_000_000
	// maxFigures bounds the runs times the nodes and links, which is the size of the results.
	maxFigures = 50_000_000
	// MaxFootprint bounds the memory that the caches of one trial may come to take.
	MaxFootprint = 64e9
)

func between[T int | float64](key string, value, least, most T) error {
	if value >= least && value <= most {
		return nil
	}
	show := func(number T) string { return humanize.Commaf(float64(number)) }
	return tomlfile.KeyErrorf(key, "%v is out of range; use %s to %s", value, show(least), show(most))
}

func filled[T ~string | int | float64](key string, values List[T]) error {
	if len(values) == 0 {
		return tomlfile.KeyErrorf(key, "give at least one value")
	}
	return nil
}

func eachBetween[T int | float64](key string, values List[T], least, most T) error {
	for _, value := range values {
		if err := between(key, value, least, most); err != nil {
			return err
		}
	}
	return filled(key, values)
}

func (e *Experiment) checkRanges() error {
	var timeout error
	if t := time.Duration(e.Timeout); e.origin.has("timeout") && (t < time.Millisecond || t > time.Hour) {
		timeout = tomlfile.KeyErrorf("timeout", "%s is out of range; use 1ms to 1h", t)
	}
	return cmp.Or(
		between("warmup", e.Warmup, 0, maxRequests),
		between("requests", e.Requests, 1, maxRequests),
		between("seeds", e.Seeds, 1, maxRuns),
		between("first_seed", e.FirstSeed, 0, 1<<40),
		between("payload", int(e.Payload), 0, maxPayload),
		between("window", e.Window, 1, 4096),
		between("retries", e.Retries, 0, 100),
		timeout,
	)
}

func (e *Experiment) checkSize(combinations int) error {
	runs := float64(combinations) * float64(e.Seeds)
	if most := min(maxRuns, maxFigures/(len(e.Graph.Nodes)+len(e.Graph.Links))); runs > float64(most) {
		return tomlfile.KeyErrorf("seeds", "the sweep has %.0f runs, and the limit on this topology is %d; split it", runs, most)
	}
	if need := e.Footprint(); need > MaxFootprint {
		return tomlfile.KeyErrorf("capacity", "the caches could take %s, and the limit is %s; lower the capacity or the payload",
			humanize.Bytes(uint64(need)), humanize.Bytes(MaxFootprint))
	}
	return nil
}

// entryOverhead is about what a store and its policy keep beside each packet.
const entryOverhead = 128

// Footprint estimates the bytes that the caches of the largest trial take when they are full.
func (e *Experiment) Footprint() float64 {
	largest := 0
	for _, capacity := range e.Capacity {
		largest = max(largest, capacity)
	}
	packets := 0.0
	graph := e.Sized(largest)
	for _, node := range graph.Routers() {
		held := graph.Capacity(node, largest)
		if !e.Workload.Segmented() {
			held = min(held, e.Warmup+e.Requests, cmp.Or(e.Contents, held))
		}
		packets += float64(held)
	}
	return packets*float64(e.packetSize()+entryOverhead) + e.foresight()
}
