package policy_test

import (
	"math/rand/v2"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/policy/internal/rig"
)

func TestAdaptiveApproachesTheOptimumUnderSteadyDemand(t *testing.T) {
	const k = 20
	for _, alpha := range []float64{0.7, 1} {
		ids, edge := zipf(1, 1000, alpha, 50_000), line(t, "adaptive", k, k, k, k)[0]
		meanHops(edge, ids[:20_000])
		optimum := 0.0 // with the k most popular at the edge, the next k above, and so on
		for _, rank := range ids[20_000:] {
			optimum += float64(min(rank/k, 4)+1) / 30_000
		}
		if got := meanHops(edge, ids[20_000:]); got > 1.02*optimum {
			t.Errorf("alpha %v: %.3f hops, more than 2%% above the optimum of %.3f", alpha, got, optimum)
		}
	}
}

func TestAdaptiveSavesAFifthInTheThesisExperiment(t *testing.T) {
	mean := 0.0
	for _, k := range []int{3, 5, 7, 10} {
		mean += thesisSaving(t, "adaptive", k) / 4
	}
	if mean < 0.2 {
		t.Errorf("saves %.1f%%, want at least 20%%", 100*mean)
	}
}

// recent turns ranks into requests for whatever was requested that many names ago.
// LRU is the best policy for them, and counts say nothing.
func recent(ranks []int, contents int) []int {
	stack, ids := rand.New(rand.NewPCG(1, 1)).Perm(contents), make([]int, len(ranks))
	for i, depth := range ranks {
		ids[i] = stack[depth]
		copy(stack[1:], stack[:depth])
		stack[0] = ids[i]
	}
	return ids
}

func TestAdaptiveKeepsUpWithTheBestForEachLoad(t *testing.T) {
	shifting, loop := zipf(1, 1000, 0.9, 30_000), make([]int, 30_000)
	for i := range shifting {
		shifting[i] += i / 3000 * 1000
		loop[i] = i % 300
	}
	for name, ids := range map[string][]int{"recency": recent(zipf(1, 1000, 0.9, 30_000), 1000), "shifting": shifting, "loop": loop} {
		ours := meanHops(line(t, "adaptive", 20, 20, 20)[0], ids)
		for _, rival := range []string{"lce", "lcd", "2lru", "tinylfu", "cost", "grd"} {
			if theirs := meanHops(line(t, rival, 20, 20, 20)[0], ids); ours > 1.01*theirs {
				t.Errorf("%s: %.3f hops, more than 1%% behind %s with %.3f", name, ours, rival, theirs)
			}
		}
	}
}

func TestAdaptiveSurvivesAScan(t *testing.T) {
	const k = 100
	for _, length := range []int{3 * k, 50 * k, 1000 * k} {
		r := line(t, "adaptive", k)[0]
		meanHops(r, zipf(1, 1000, 0.8, 20_000))
		for id := range length {
			r.Fetch(content(1000 + id))
		}
		kept := 0
		for _, c := range r.Drain() {
			if c.ID < 1000 {
				kept++
			}
		}
		if kept < 0.9*k {
			t.Errorf("a scan of %d names left %d of %d packets", length, kept, k)
		}
	}
}

func TestAdaptiveWeighsBySizeOnlyWhenBytesAreShort(t *testing.T) {
	sized := func(rank int) rig.Content { return rig.Content{ID: rank, Size: 400 + 7600*(rank%2)} }
	largeShare := func(capacity, bytes int) float64 {
		config := pair{"adaptive", ""}.config(t)
		config.Bytes = bytes
		r := rig.Line(config, capacity)[0]
		for _, rank := range zipf(1, 1000, 0.8, 30_000) {
			r.Fetch(sized(rank))
		}
		held, large := r.Drain(), 0
		for _, c := range held {
			large += c.ID % 2
		}
		return float64(large) / float64(len(held))
	}
	wantNear(t, "the share of large packets under a packet limit", largeShare(50, 0), 0.5, 0.1)
	wantNear(t, "the share of large packets under a byte limit", largeShare(1_000_000, 100_000), 0.04, 0.03)
}

func TestAdaptiveCountsRoutersWithoutACacheAsHops(t *testing.T) {
	routers := line(t, "adaptive", 1, 0, 0)
	routers[0].Fetch(content(1))
	why := routers[0].Explain(content(1))
	if hops, _ := why.Distance(); hops != 3 {
		t.Errorf("a copy saves %d hops, want 3", hops)
	}
}
