package policy_test

import "testing"

func TestWTinyLFUTurnsAwayOneOffNames(t *testing.T) {
	wantEviction(t, "wtinylfu", 3, []int{1, 2, 3, 4, 5}, []int{5, 1, 2})
}

func TestWTinyLFUAdmitsWhatWasRequestedMoreOften(t *testing.T) {
	wantEviction(t, "wtinylfu", 3, []int{1, 2, 3, 3, 4}, []int{4, 2, 3})
}
