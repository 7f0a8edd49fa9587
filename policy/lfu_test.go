package policy_test

import "testing"

func TestLFUEvictsTheFewestHitsOldestFirst(t *testing.T) {
	wantEviction(t, "lfu", 4, []int{1, 1, 1, 2, 2, 3, 4, 5}, []int{4, 5, 2, 1})
}
