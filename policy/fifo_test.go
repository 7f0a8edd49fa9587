package policy_test

import "testing"

func TestFIFOIgnoresHits(t *testing.T) {
	wantEviction(t, "fifo", 3, []int{1, 2, 3, 1, 4}, []int{2, 3, 4})
}
