package traffic

import (
	"time"

	"github.com/zeebo/xxh3"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// A tally is what the hosts count after the warm-up.
type tally struct {
	result.Counts
	produced     uint64
	served       []uint64 // by node
	latency      histogram
	began, ended time.Duration
}

func (t *tally) request(now time.Duration, o *result.Outcome) {
	t.Add(&o.Counts)
	if t.ended = now; o.Answered() > 0 {
		t.latency.add(o.Ended - o.Began)
	}
}

// Span returns how long the measured requests took together.
func (h *Hosts) Span() time.Duration { return h.tally.ended - h.tally.began }

// A Reading holds the routers' counters at one moment.
type Reading struct {
	graph          *topology.Topology
	hits, searches []uint64 // by node
	packets, bytes []uint64 // by link
	refreshes      uint64
}

// NewReading returns a reading of zeros.
func NewReading(graph *topology.Topology) *Reading {
	nodes, links := len(graph.Nodes), len(graph.Links)
	return &Reading{
		graph: graph, hits: make([]uint64, nodes), searches: make([]uint64, nodes),
		packets: make([]uint64, links), bytes: make([]uint64, links),
	}
}

// Router records the counters of a router's pipeline.
func (r *Reading) Router(node int, c core.Counters) {
	r.hits[node], r.searches[node] = c.Hits+c.TierHits, c.Hits+c.Misses
	r.refreshes += c.Refreshes
}

// Face records the counters of a router's face. What a host sent counts as the router received it.
func (r *Reading) Face(to topology.Hop, t core.Traffic) {
	r.packets[to.Link] += t.OutInterests + t.OutData + t.OutNacks
	r.bytes[to.Link] += t.OutBytes
	if r.graph.Nodes[to.Node].Role != topology.Router {
		r.packets[to.Link] += t.InInterests + t.InData + t.InNacks
		r.bytes[to.Link] += t.InBytes
	}
}

// A Census counts the copies of the packets in the caches. The zero Census is empty.
type Census struct {
	copies int
	names  map[uint64]struct{}
}

// Add counts one cached packet.
func (c *Census) Add(name ndn.Name) {
	if c.names == nil {
		c.names = map[uint64]struct{}{}
	}
	c.copies++
	c.names[xxh3.Hash(name)] = struct{}{}
}

// Result sums up a trial, given readings from the end of its warm-up and from its end.
func (h *Hosts) Result(before, after *Reading, cached *Census) result.Run {
	t := &h.tally
	run := result.Run{Combination: h.trial.Index, Seed: h.trial.Seed}
	var allLinks, busiest uint64
	for link := range after.packets {
		packets := after.packets[link] - before.packets[link]
		allLinks, busiest = allLinks+packets, max(busiest, packets)
		run.Links = append(run.Links, result.Link[float64]{
			Packets: result.Ratio(packets, t.Requests), Bytes: result.Ratio(after.bytes[link]-before.bytes[link], t.Requests),
		})
	}
	run.Routers, run.Levels = h.caches(before, after)
	run.Metrics = map[result.Metric]float64{
		result.Requests:        float64(t.Requests),
		result.Lost:            float64(t.Lost),
		result.Nacked:          float64(t.Nacked),
		result.Retransmissions: float64(t.Retransmissions),
		result.TrueCost:        float64(t.Hops),
		result.MeanLatency:     t.latency.all.milliseconds(),
		result.P50Latency:      t.latency.quantile(0.50),
		result.P95Latency:      t.latency.quantile(0.95),
		result.P99Latency:      t.latency.quantile(0.99),
		result.ProducerLoad:    result.Ratio(t.produced, t.Requests),
		result.LinkLoad:        result.Ratio(allLinks, t.Requests),
		result.MaxLinkLoad:     result.Ratio(busiest, t.Requests),
		result.Refreshes:       float64(after.refreshes - before.refreshes),
		result.Throughput:      t.Mbps(h.Span()),
		result.Copies:          result.Ratio(cached.copies, len(cached.names)),
	}
	for _, m := range []result.Metric{result.HitRatio, result.ByteHitRatio, result.ObjectHitRatio, result.MeanHops, result.PathStretch} {
		run.Metrics[m], _ = t.Metric(m)
	}
	h.notifyReport(&run)
	return run
}

func (h *Hosts) caches(before, after *Reading) (routers []result.Router[float64], levels []result.Level[float64]) {
	type counts struct{ hits, searches, served uint64 }
	var byLevel []counts
	t, levelOf := &h.tally, h.trial.Graph.Levels()
	for _, node := range h.trial.Graph.Routers() {
		c := counts{after.hits[node] - before.hits[node], after.searches[node] - before.searches[node], t.served[node]}
		routers = append(routers, result.Router[float64]{
			Node: node, HitRatio: result.Ratio(c.hits, c.searches), Served: result.Ratio(c.served, t.Data),
		})
		for len(byLevel) < levelOf[node] {
			byLevel = append(byLevel, counts{})
		}
		sum := &byLevel[levelOf[node]-1]
		*sum = counts{sum.hits + c.hits, sum.searches + c.searches, sum.served + c.served}
	}
	for i, c := range byLevel {
		levels = append(levels, result.Level[float64]{
			Level: i + 1, HitRatio: result.Ratio(c.hits, c.searches), Served: result.Ratio(c.served, t.Data),
		})
	}
	return routers, levels
}
