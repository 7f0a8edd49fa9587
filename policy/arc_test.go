package policy_test

import "testing"

func TestARCEvictsWhatWasUsedOnceFirst(t *testing.T) {
	wantEviction(t, "arc", 3, []int{1, 1, 2, 3, 4}, []int{3, 4, 1})
}

func TestARCGivesT1MoreRoomWhenItsNamesReturn(t *testing.T) {
	wantEviction(t, "arc", 3, []int{1, 1, 2, 3, 4, 2}, []int{1, 2, 4})
}
