// Package bench loads any NFD-compatible forwarder on this host, and measures
// its Interest-Data exchanges per second of its own CPU time.
package bench

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"time"
)

// A Target is a running forwarder.
type Target struct {
	// Socket is the path of its Unix socket. Without one no route is registered.
	Socket string
	UDP    netip.AddrPort
	// PID is its process. If 0, it is the one behind the socket.
	PID int
	// Helper, unless it is 0, is a thread of the kernel whose CPU time counts as the forwarder's.
	Helper int
}

// A Pattern is an order of requests.
type Pattern int

// The patterns.
const (
	// New never asks for a name twice.
	New Pattern = iota
	// Cycle goes round the names in order.
	Cycle
	// Uniform draws each name with the same probability.
	Uniform
	// Zipf draws name i with a probability proportional to i^-0.8.
	Zipf
)

// A Test is one load.
type Test struct {
	Name    string
	Pattern Pattern
	// Names is the size of the catalogue, unless the pattern is New.
	Names int
	// Warmup counts the exchanges before the measurement. Cycle and Uniform start with each name once.
	Warmup int
	// Routes is the number of prefixes that the names are spread over.
	Routes      int
	Window      int
	Payload     int
	CanBePrefix bool
	// Unix puts consumer and producer on the Unix socket instead of UDP.
	Unix bool
	// Offload lets consumer and producer use GSO and GRO, as a neighbouring ndnd-cached does.
	Offload bool
	// Peers, if above 1, spreads the Interests over that many UDP consumers, in turn.
	Peers int
}

// Tests returns the standard tests for a forwarder that caches capacity packets.
func Tests(capacity int) []Test {
	tests := []Test{
		{Name: "hits", Pattern: Cycle, Names: min(10_000, max(capacity, 64))},
		{Name: "misses", Pattern: New, Warmup: capacity + capacity/16},
		{Name: "zipf", Pattern: Zipf, Names: 10 * max(capacity, 64), Warmup: 6 * capacity},
		{Name: "random-hits", Pattern: Uniform, Names: max(capacity, 64)},
		{Name: "prefix-hits", Pattern: Uniform, Names: max(capacity, 64), CanBePrefix: true},
		{Name: "lone-hit", Pattern: Cycle, Names: min(1000, max(capacity, 1)), Window: 1},
		{Name: "lone-miss", Pattern: New, Window: 1},
		{Name: "unix", Pattern: New, Warmup: capacity + capacity/16, Payload: 8000, Unix: true},
	}
	for i := range tests {
		t := &tests[i]
		t.Routes, t.Warmup = 1, max(t.Warmup, 1000)
		if t.Window == 0 {
			t.Window = 64
		}
		if t.Payload == 0 {
			t.Payload = 1000
		}
		if t.Pattern == Cycle || t.Pattern == Uniform {
			t.Warmup += t.Names
		}
	}
	return tests
}

// A Result is what one test measured.
type Result struct {
	Test      string `json:"test"`
	Exchanges int    `json:"exchanges"`
	// Lost counts the Interests that were Nacked or not answered within a second.
	Lost int `json:"lost"`
	// HitRatio is the share of the exchanges that the producer did not see.
	HitRatio     float64 `json:"hit_ratio"`
	PerSecond    float64 `json:"per_second"`
	PerCPUSecond float64 `json:"per_cpu_second"`
	// Megabytes is the payload moved per second.
	Megabytes float64 `json:"megabytes_per_second"`
	P50       float64 `json:"p50_us"`
	P99       float64 `json:"p99_us"`
	// PeakBytes is the most resident memory that the forwarder has had since it started.
	PeakBytes int64 `json:"peak_memory_bytes"`
}

// Run warms the forwarder up and then measures for the given time.
func Run(ctx context.Context, target Target, test Test, duration time.Duration) (Result, error) {
	s, err := open(ctx, target, test)
	if err != nil {
		return Result{}, err
	}
	defer s.close()
	s.consumer.start()
	if err := s.consumer.until(ctx, func(c *tally) bool { return c.exchanges >= test.Warmup }); err != nil {
		return Result{}, err
	}

	s.consumer.reset()
	start, produced, cpu := time.Now(), s.producer.count.Load(), cpuTime(s.pid)+cpuTime(target.Helper)
	if err := s.consumer.until(ctx, func(c *tally) bool { return c.exchanges > 0 && time.Since(start) >= duration }); err != nil {
		return Result{}, err
	}
	counted := s.consumer.reset()
	elapsed := time.Since(start).Seconds()
	produced, cpu = s.producer.count.Load()-produced, cpuTime(s.pid)+cpuTime(target.Helper)-cpu

	n := float64(counted.exchanges)
	slices.Sort(counted.latencies)
	result := Result{
		Test: test.Name, Exchanges: counted.exchanges, Lost: counted.lost, HitRatio: max(0, 1-float64(produced)/n),
		PerSecond: n / elapsed, Megabytes: n * float64(test.Payload) / elapsed / 1e6,
		P50: percentile(counted.latencies, 50), P99: percentile(counted.latencies, 99), PeakBytes: peakMemory(s.pid),
	}
	if cpu > 0 {
		result.PerCPUSecond = n / cpu.Seconds()
	}
	return result, nil
}

func percentile(sorted []time.Duration, p int) (microseconds float64) {
	return float64(sorted[len(sorted)*p/100]) / float64(time.Microsecond)
}

var errSilent = fmt.Errorf("the forwarder answered no Interest for %v; check its UDP address", silence)
