package policy_test

import "testing"

func TestEdgeStoresAtTheFirstCache(t *testing.T) {
	wantSpread(t, line(t, "edge", 0, 1, 1), []int{1}, []int{1})
}

func TestEdgeDoesNotAnswerTrafficInTransit(t *testing.T) {
	routers := line(t, "edge", 1, 1)
	routers[1].Fetch(content(1))
	if own, transit := routers[1].Fetch(content(1)), routers[0].Fetch(content(1)); own != 1 || transit != 3 {
		t.Errorf("hops are %d for the router's own consumer and %d in transit, want 1 and 3", own, transit)
	}
}
