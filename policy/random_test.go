package policy_test

import (
	"testing"

	"github.com/ndnd-cached/ndnd-cached/policy/internal/rig"
)

func TestRandomEvictsEachPacketAlike(t *testing.T) {
	const trials = 12_000
	r := rig.Line(pair{"lce", "random"}.config(t), 3)[0]
	var first [3]float64
	for range trials {
		meanHops(r, []int{0, 1, 2, 0})
		first[r.Drain()[0].ID]++
	}
	for _, count := range first {
		wantNear(t, "a packet's share of evictions", count/trials, 1./3, 0.02)
	}
}
