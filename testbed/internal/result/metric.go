package result

import (
	"maps"
	"slices"
)

// A Metric is the name of a figure, as JSON and CSV give it.
type Metric string

// The metrics of every run. Counts cover the measured requests, not the warm-up.
const (
	// Requests counts requests for whole objects. Of them, Lost were given up
	// after the last retransmission and Nacked were refused by the network.
	Requests        Metric = "requests"
	Lost            Metric = "lost"
	Nacked          Metric = "nacked"
	Retransmissions Metric = "retransmissions"

	// HitRatio is the share of the Data delivered that came from a cache.
	HitRatio Metric = "hit_ratio"
	// ByteHitRatio weighs each of them by its content.
	ByteHitRatio Metric = "byte_hit_ratio"
	// ObjectHitRatio is the share of the answered requests that got all their Data from caches.
	ObjectHitRatio Metric = "object_hit_ratio"
	// MeanHops and TrueCost are the mean and the sum of the links that those Data crossed.
	MeanHops Metric = "mean_hops"
	TrueCost Metric = "true_cost"
	// PathStretch is the mean of each Data's hops over those of the route to its producer.
	PathStretch Metric = "path_stretch"
	// TrueCostSaving is the share of lce's true cost on the same seed that a run
	// saved. It is there only if lce was measured too.
	TrueCostSaving Metric = "saving"

	// Latency runs from a request's first Interest to its last Data.
	MeanLatency Metric = "mean_latency_ms"
	P50Latency  Metric = "p50_latency_ms"
	P95Latency  Metric = "p95_latency_ms"
	P99Latency  Metric = "p99_latency_ms"

	// ProducerLoad is the Interests that reached a producer, LinkLoad the packets
	// on all links, and MaxLinkLoad those on the busiest, each per request.
	ProducerLoad Metric = "producer_load"
	LinkLoad     Metric = "link_load"
	MaxLinkLoad  Metric = "max_link_load"
	// Refreshes counts the Interests that the policy added.
	Refreshes Metric = "refreshes"
	// Copies is the mean number of caches that hold a packet that is cached at the end.
	Copies Metric = "copies_per_content"
	// Throughput is the content delivered, from the first request to the end of the last.
	Throughput Metric = "throughput_mbps"
)

// The metrics of runs that have a shared channel, or events.
const (
	// Airtime is the share of the time in which the busiest channel carried a frame.
	Airtime Metric = "airtime_share"
	// Events counts those that took place before the requests had ended.
	Events Metric = "events"
)

// Lag is the mean time by which a testbed was late for a request or a frame that
// was due. Only those have it whose requests or links keep to a clock.
const Lag Metric = "lag_ms"

// Metrics lists the metrics that any row has: those of this package in the
// order of their declaration, and then the others by name.
func (s *Set) Metrics() []Metric {
	present := map[Metric]bool{}
	for _, row := range s.Rows {
		for metric := range row.Metrics {
			present[metric] = true
		}
	}
	var list []Metric
	for _, metric := range []Metric{
		Requests, Lost, Nacked, Retransmissions, HitRatio, MeanHops, TrueCost, TrueCostSaving,
		MeanLatency, P50Latency, P95Latency, P99Latency, ProducerLoad, LinkLoad, MaxLinkLoad, Refreshes, Copies,
		ByteHitRatio, ObjectHitRatio, PathStretch, Throughput,
	} {
		if present[metric] {
			list = append(list, metric)
			delete(present, metric)
		}
	}
	return append(list, slices.Sorted(maps.Keys(present))...)
}
