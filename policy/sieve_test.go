package policy_test

import "testing"

func TestSieveResumesWhereItsHandStopped(t *testing.T) {
	wantEviction(t, "sieve", 4, []int{1, 2, 3, 4, 1, 3, 5, 6}, []int{5, 6, 1, 3})
}
