package result

import "time"

// Counts sum up some requests that have ended.
type Counts struct {
	Requests        uint64 `json:"requests"`
	Lost            uint64 `json:"lost,omitempty"`
	Nacked          uint64 `json:"nacked,omitempty"`
	Retransmissions uint64 `json:"retransmissions,omitempty"`
	// Data counts the packets delivered, and Bytes their content. Hits and HitBytes are those from caches.
	Data     uint64 `json:"data"`
	Hits     uint64 `json:"hits"`
	Bytes    uint64 `json:"bytes"`
	HitBytes uint64 `json:"hit_bytes"`
	// WholeHits counts the requests that caches answered in full.
	WholeHits uint64 `json:"whole_hits"`
	// Hops and Stretch are sums over the Data, and Seconds over the requests that were answered.
	Hops    uint64  `json:"hops"`
	Stretch float64 `json:"stretch"`
	Seconds float64 `json:"seconds"`
}

// Add counts other requests too.
func (c *Counts) Add(other *Counts) {
	c.Requests += other.Requests
	c.Lost += other.Lost
	c.Nacked += other.Nacked
	c.Retransmissions += other.Retransmissions
	c.Data += other.Data
	c.Hits += other.Hits
	c.Bytes += other.Bytes
	c.HitBytes += other.HitBytes
	c.WholeHits += other.WholeHits
	c.Hops += other.Hops
	c.Stretch += other.Stretch
	c.Seconds += other.Seconds
}

// Answered returns how many requests got all their Data.
func (c *Counts) Answered() uint64 { return c.Requests - c.Lost - c.Nacked }

// Metric returns one of those that follow from the counts, and whether there was anything to measure.
func (c *Counts) Metric(m Metric) (value float64, known bool) {
	switch m {
	case HitRatio:
		return Ratio(c.Hits, c.Data), c.Data > 0
	case ByteHitRatio:
		if c.Bytes == 0 { // empty packets weigh the same
			return c.Metric(HitRatio)
		}
		return Ratio(c.HitBytes, c.Bytes), true
	case ObjectHitRatio:
		return Ratio(c.WholeHits, c.Answered()), c.Answered() > 0
	case MeanHops:
		return Ratio(c.Hops, c.Data), c.Data > 0
	case PathStretch:
		return Ratio(c.Stretch, float64(c.Data)), c.Data > 0
	case MeanLatency:
		return 1000 * Ratio(c.Seconds, float64(c.Answered())), c.Answered() > 0
	}
	return 0, false
}

// Mbps returns the rate at which content was delivered, had that taken span.
func (c *Counts) Mbps(span time.Duration) float64 {
	return Ratio(8e-6*float64(c.Bytes), span.Seconds())
}

// An Outcome is how one request ended.
type Outcome struct {
	// Number counts the requests from 1 as they begin, those of the Warmup too.
	Number int
	Warmup bool
	Object uint64
	// Consumer is a node, and Source the node that gave the last Data, if any came.
	Consumer, Source int
	// Began and Ended count from the first request.
	Began, Ended time.Duration
	Counts
}
