package policy_test

import "testing"

func TestTwoLRUStoresOnlyNamesSeenLately(t *testing.T) {
	r := line(t, "2lru", 2)[0]
	for n, step := range []struct {
		id     int
		stored bool
	}{{1, false}, {2, false}, {1, true}, {3, false}, {2, false}, {3, true}} {
		if r.Fetch(content(step.id)); r.Holds(content(step.id)) != step.stored {
			t.Errorf("request %d: stored is %v", n+1, !step.stored)
		}
	}
}
