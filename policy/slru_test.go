package policy_test

import "testing"

func TestSLRUDemotesWhatOverflowsTheProtectedSegment(t *testing.T) {
	wantEviction(t, "slru", 4, []int{1, 2, 3, 4, 1, 2, 3, 5}, []int{1, 5, 2, 3})
}
