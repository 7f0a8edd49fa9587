package policy_test

import "testing"

func TestClimbRaisesAHitByOnePlace(t *testing.T) {
	wantEviction(t, "climb", 3, []int{1, 2, 3, 3, 1, 4, 4}, []int{3, 4, 1})
}
