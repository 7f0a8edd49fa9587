package policy_test

import (
	"testing"

	"github.com/ndnd-cached/ndnd-cached/tags"
)

func TestLCPStoresWithItsProbability(t *testing.T) {
	for placement, want := range map[string]float64{"lcp": 0.2, "lcp:p=0": 0, "lcp:p=0.7": 0.7, "lcp:p=1": 1} {
		wantNear(t, placement, storedShare(line(t, placement, 5)[0], tags.Set{}, tags.Set{}), want, 0.015)
	}
}
