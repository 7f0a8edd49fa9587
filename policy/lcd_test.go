package policy_test

import "testing"

func TestLCDMovesACopyDownPastRoutersWithoutACache(t *testing.T) {
	wantSpread(t, line(t, "lcd", 1, 0, 1, 1, 0), []int{3}, []int{2, 3}, []int{0, 2, 3})
}
