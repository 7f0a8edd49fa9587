package policy_test

import "testing"

func Test2QIgnoresHitsInTheFirstQueue(t *testing.T) {
	wantEviction(t, "2q", 4, []int{1, 2, 1, 1, 3, 4, 5}, []int{2, 3, 4, 5})
}

func Test2QKeepsANameThatReturns(t *testing.T) {
	wantEviction(t, "2q", 4, []int{1, 2, 3, 4, 5, 6, 1, 7, 8, 9, 10}, []int{8, 9, 10, 1})
}
