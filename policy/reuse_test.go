package policy_test

import (
	"math/rand/v2"
	"testing"
)

// Counts that fade rank these loads' names the wrong way round.
func TestAdaptiveLearnsReuseDistances(t *testing.T) {
	const k, requests = 200, 24_000
	random, popular := rand.New(rand.NewPCG(1, 1)), zipf(1, 1000, 0.8, requests)
	for _, load := range []struct {
		name string
		id   func(n int) int
	}{
		{"a loop", func(n int) int { return n % (2 * k) }},
		{"a loop among popular names", func(n int) int { return []int{popular[n], 1000 + n/2%(k*3/4)}[n%2] }},
		{"a loop with a scan in each lap", func(n int) int { return []int{n % (2 * k), n}[n/k%2] }},
		{"bursts that silence follows", func(n int) int { return []int{popular[n], 1000 + n/16 + random.IntN(2)}[n%2] }},
		{"two requests, four turns apart", func(n int) int { return n/2 + n%2*2*k }},
	} {
		ids := make([]int, requests)
		for n := range ids {
			ids[n] = load.id(n)
		}
		ours := meanHops(line(t, "adaptive", k)[0], ids) - 1
		for _, rival := range []string{"lru", "lirs", "2q", "arc", "wtinylfu"} {
			if theirs := missRatio(t, rival, k, ids); ours > 1.04*theirs {
				t.Errorf("%s: a miss ratio of %.3f, more than 4%% above the %.3f of %s", load.name, ours, theirs, rival)
			}
		}
	}
}

// What stays from the first lap hits in every later one, and new names never do.
func TestAdaptiveKeepsAYoungLoopFromTheScansBetweenItsLaps(t *testing.T) {
	const k, loop = 200, 800
	scans := []int{40, 400, 330, 150, 380, 0}
	var ids []int
	for _, scan := range scans {
		for n := range loop {
			ids = append(ids, n)
		}
		for range scan {
			ids = append(ids, len(ids))
		}
	}
	hits, possible := (2-meanHops(line(t, "adaptive", k)[0], ids))*float64(len(ids)), float64(k*(len(scans)-1))
	if hits < 0.9*possible {
		t.Errorf("%.0f hits, want nine tenths of the possible %.0f", hits, possible)
	}
}

// A turn is as long as the cache is large, so what was learnt per turn must change with it.
func TestAdaptiveForecastsNoMoreThanAllRequestsAfterItShrinks(t *testing.T) {
	const k = 8
	r := line(t, "adaptive", 2000)[0]
	for n := range 5 * k {
		r.Fetch(content(n % k))
	}
	r.Resize(k)
	sum := 0.0
	for id := range k {
		why := r.Explain(content(id))
		rate, _ := why.Popularity()
		sum += rate
	}
	if sum == 0 || sum > k {
		t.Errorf("it forecasts %.1f requests in a turn of %d", sum, k)
	}
}

// No place can serve more than one name in each four turns, and a cache that
// takes every newcomer keeps none for long enough.
func TestAdaptiveWaitsOutAFixedDistance(t *testing.T) {
	const k = 100
	ids := make([]int, 40_000)
	for n := range ids {
		ids[n] = n/2 + n%2*2*k
	}
	if hits := 2 - meanHops(line(t, "adaptive", k)[0], ids); hits < 0.2 {
		t.Errorf("the hit ratio is %.3f, want at least 0.2 of the possible 0.25", hits)
	}
}
