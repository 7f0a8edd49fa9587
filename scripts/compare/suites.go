//go:build linux

package main

import (
	"context"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"text/tabwriter"

	"github.com/ndnd-cached/ndnd-cached/internal/client/bench"
	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

// An entrant is a forwarder under a test. A heat compares its first entrant with the others.
type entrant struct {
	forwarder
	test bench.Test
}

type heat []entrant

func testNamed(name string, capacity int) bench.Test {
	tests := bench.Tests(capacity)
	return tests[slices.IndexFunc(tests, func(t bench.Test) bool { return t.Name == name })]
}

func heatOf(test bench.Test, forwarders ...forwarder) (h heat) {
	for _, f := range forwarders {
		if f.command != nil || !test.Unix {
			h = append(h, entrant{f, test})
		}
	}
	return h
}

func (l *lab) peerHeats() (heats []heat) {
	for _, name := range []string{"hits", "misses", "lone-hit", "lone-miss", "unix"} {
		heats = append(heats, heatOf(testNamed(name, capacity), append([]forwarder{l.ours("ndnd-cached"), limit()}, peers()...)...))
	}
	return heats
}

func (l *lab) bothBuilds() []forwarder {
	baseline := l.ours("baseline")
	baseline.command[0] = l.baseline
	return []forwarder{l.ours("this build"), baseline}
}

func (l *lab) baselineHeats() (heats []heat) {
	for _, name := range []string{"hits", "misses", "zipf", "lone-hit", "lone-miss", "unix"} {
		heats = append(heats, heatOf(testNamed(name, capacity), l.bothBuilds()...))
	}
	return heats
}

// crowdHeats spread the load over a thousand UDP consumers.
func (l *lab) crowdHeats() (heats []heat) {
	for _, name := range []string{"hits", "misses"} {
		test := testNamed(name, capacity)
		test.Peers = 1000
		heats = append(heats, heatOf(test, l.bothBuilds()...))
	}
	return heats
}

func (l *lab) offloadHeats() (heats []heat) {
	for _, name := range []string{"hits", "misses"} {
		test := testNamed(name, capacity)
		test.Offload = true
		heats = append(heats, heatOf(test, l.ours("ndnd-cached"), limit()))
	}
	return heats
}

func (l *lab) policyHeats() []heat {
	forwarders := []forwarder{l.ours("lce")}
	for _, p := range policy.Placements() {
		if p.Name != "lce" {
			forwarders = append(forwarders, l.ours(p.Name, "--policy", p.Name))
		}
	}
	for _, r := range policy.Replacements() {
		if r.Name != "lru" {
			forwarders = append(forwarders, l.ours("lce+"+r.Name, "--replacement", r.Name))
		}
	}
	return []heat{heatOf(testNamed("zipf", capacity), forwarders...)}
}

func (l *lab) scaleHeats() (heats []heat) {
	for _, name := range []string{"random-hits", "prefix-hits", "misses"} {
		var h heat
		for _, packets := range []int{100_000, 1_000_000} {
			test := testNamed(name, packets)
			test.Routes = packets / 10
			h = append(h, entrant{l.ours(fmt.Sprint(packets, " packets"), "--capacity", strconv.Itoa(packets)), test})
		}
		heats = append(heats, h)
	}
	return heats
}

// sizeHeats are Figure 11 of Zeng, Ni and Han: forwarding alone, by the size of a packet.
func (l *lab) sizeHeats() []heat {
	var h heat
	for _, payload := range []int{64, 256, 512, 1024, 1400, 4096, 8000} {
		test := testNamed("misses", capacity)
		test.Payload = payload
		h = append(h, entrant{l.ours(fmt.Sprint(payload, " bytes"), "--policy", "none"), test})
	}
	return []heat{h}
}

func (l *lab) runSuites(ctx context.Context, names []string) error {
	suites := map[string]func() []heat{
		"peers": l.peerHeats, "offload": l.offloadHeats, "policies": l.policyHeats, "scale": l.scaleHeats, "sizes": l.sizeHeats,
		"veth": l.vethHeats,
	}
	usual := []string{"peers"}
	if l.baseline != "" {
		suites["baseline"], suites["crowd"], usual = l.baselineHeats, l.crowdHeats, []string{"baseline", "crowd"}
	}
	if len(names) == 0 {
		names = usual
	}
	for _, name := range names {
		if suites[name] == nil {
			return suggest.Unknown("suite", name, slices.Sorted(maps.Keys(suites)))
		}
		for _, h := range suites[name]() {
			if err := l.runHeat(ctx, name, h); err != nil {
				return err
			}
		}
	}
	return nil
}

// runHeat takes each ratio within a round, since the machine drifts from one round to the next.
func (l *lab) runHeat(ctx context.Context, suite string, h heat) error {
	if h = slices.DeleteFunc(h, func(e entrant) bool { return !l.only.MatchString(e.test.Name + "/" + e.label) }); len(h) == 0 {
		return nil
	}
	results := make([][]bench.Result, len(h))
	for range l.rounds {
		for i, e := range h {
			result, err := l.measure(ctx, e.forwarder, e.test)
			if err != nil {
				return err
			}
			results[i] = append(results[i], result)
		}
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintf(table, "\n%s: %s\tper CPU second\t%s / this\tper second\tMB/s\thit ratio\tlost\tp50 µs\tp99 µs\tpeak MB\t\n",
		suite, h[0].test.Name, h[0].label)
	for i, e := range h {
		median := func(figure func(r bench.Result, round int) float64) float64 {
			var values []float64
			for round, r := range results[i] {
				values = append(values, figure(r, round))
			}
			slices.Sort(values)
			return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
		}
		fmt.Fprintf(table, "%s\t%.0f\t%.2f\t%.0f\t%.0f\t%.2f\t%.0f\t%.0f\t%.0f\t%.0f\t\n", e.label,
			median(func(r bench.Result, _ int) float64 { return r.PerCPUSecond }),
			median(func(r bench.Result, round int) float64 { return results[0][round].PerCPUSecond / r.PerCPUSecond }),
			median(func(r bench.Result, _ int) float64 { return r.PerSecond }),
			median(func(r bench.Result, _ int) float64 { return r.Megabytes }),
			median(func(r bench.Result, _ int) float64 { return r.HitRatio }),
			median(func(r bench.Result, _ int) float64 { return float64(r.Lost) }),
			median(func(r bench.Result, _ int) float64 { return r.P50 }),
			median(func(r bench.Result, _ int) float64 { return r.P99 }),
			median(func(r bench.Result, _ int) float64 { return float64(r.PeakBytes) / 1e6 }))
	}
	return table.Flush()
}
