package policy_test

import "testing"

func TestLCEStoresAtEveryCache(t *testing.T) { wantSpread(t, line(t, "lce", 1, 0, 1), []int{0, 2}) }
