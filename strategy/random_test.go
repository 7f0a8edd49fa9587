package strategy_test

import "testing"

func TestRandomSpreadsEvenlyWhateverTheCost(t *testing.T) {
	r, hops := start(t, "random", 0, 10, 1000)
	r.Fetch(900)
	for n, h := range hops {
		if len(h.Asked) < 250 || len(h.Asked) > 350 {
			t.Errorf("hop %d got %d of 900", n, len(h.Asked))
		}
	}
}
