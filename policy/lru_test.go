package policy_test

import "testing"

func TestLRUEvictsWhatWasUsedLongestAgo(t *testing.T) {
	wantEviction(t, "lru", 3, []int{1, 2, 3, 1, 4}, []int{3, 1, 4})
}
