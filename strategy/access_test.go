package strategy_test

import (
	"testing"
	"time"
)

func TestAccessFollowsTheProducer(t *testing.T) {
	r, hops := start(t, "access", 0, 0, 0)
	hops[0].Silent, hops[1].Delay, hops[2].Delay = true, 10*ms, 30*ms
	r.Fetch(10)
	asked(t, hops, 1, 10, 1)

	hops[1].Silent = true
	began := r.Now
	if r.Fetch(1); r.Now-began != 230*ms {
		t.Errorf("the answer took %v, want the least timeout and a round trip", r.Now-began)
	}
	r.Fetch(9)
	asked(t, hops, 1, 1, 10)

	r.Ask("/elsewhere/1")
	asked(t, hops, 1, 1, 1)
	r.Wait(8*time.Second + 30*ms)
	r.Fetch(1)
	asked(t, hops, 1, 1, 1)
}
