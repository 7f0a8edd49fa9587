package policy_test

import (
	"fmt"
	"testing"
)

// withLoop gives every other request to a loop over names that ids lacks.
func withLoop(ids []int, length int) []int {
	for i := 0; i < len(ids); i += 2 {
		ids[i] = 1_000_000 + i/2%length
	}
	return ids
}

// The miss ratios are those that libCacheSim at aa0fc40 prints for the same
// requests, a number a line, with --ignore-obj-size 1.
func TestReplacementsAgreeWithLibCacheSim(t *testing.T) {
	tolerance := map[string]float64{"arc": 0.0001, "2q": 0.0001, "lirs": 0.005, "gdsf": 0.01}
	type ratios = map[string]float64
	for _, c := range []struct {
		name     string
		ids      []int
		capacity int
		want     ratios
	}{
		{"few", zipf(1, 20, 1, 10_000), 4, ratios{"arc": 0.5590, "2q": 0.5587, "lirs": 0.5240, "gdsf": 0.4884}},
		{"thesis", zipf(2, 100, 0.8, 10_000), 8, ratios{"arc": 0.6999, "2q": 0.6999, "lirs": 0.6814, "gdsf": 0.6834}},
		{"many", zipf(3, 5000, 0.8, 20_000), 200, ratios{"arc": 0.6260, "2q": 0.6425, "lirs": 0.6227, "gdsf": 0.6767}},
		{"loop", withLoop(zipf(4, 1000, 1, 20_000), 150), 200, ratios{"arc": 0.3053, "2q": 0.4507, "lirs": 0.2376, "gdsf": 0.6913}},
	} {
		for replacement, want := range c.want {
			got := missRatio(t, replacement, c.capacity, c.ids)
			wantNear(t, fmt.Sprintf("the miss ratio of %s on %q", replacement, c.name), got, want, tolerance[replacement])
		}
	}
}
