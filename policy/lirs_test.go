package policy_test

import "testing"

func TestLIRSKeepsPartOfALoop(t *testing.T) {
	wantEviction(t, "lirs", 3, []int{1, 2, 3, 4, 5, 1, 2, 3, 4, 5}, []int{5, 1, 2})
}

func TestLIRSPromotesANameThatReturnsBeforeTheOldestLIR(t *testing.T) {
	wantEviction(t, "lirs", 3, []int{1, 2, 3, 4, 3}, []int{1, 2, 3})
}
