package strategy_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/strategy/strategytest"
)

// stream asks for ten new names a second.
func stream(r *strategytest.Router, seconds int) {
	for range 10 * seconds {
		r.Ask(fmt.Sprint("/stream/", r.Now))
		r.Wait(100 * ms)
	}
}

func TestASFSettlesOnTheFasterAndProbesOncePerInterval(t *testing.T) {
	r, hops := start(t, "asf:probing-interval=1000", 0, 10)
	hops[0].Delay, hops[1].Delay = 80*ms, 5*ms
	stream(r, 6)
	forget(hops)
	stream(r, 10)
	asked(t, hops, 10, 100)

	hops[0].Delay, hops[1].Delay = 5*ms, 80*ms
	stream(r, 3)
	forget(hops)
	stream(r, 10)
	asked(t, hops, 100, 10)
}

func TestASFLeavesASilentHopAfterMaxTimeouts(t *testing.T) {
	for _, lifetime := range []time.Duration{50 * ms, 4 * time.Second} { // shorter and longer than the timeout
		for timeouts := 1; timeouts <= 3; timeouts++ {
			r, hops := start(t, fmt.Sprint("asf:max-timeouts=", timeouts), 0)
			r.Lifetime, hops[0].Delay = lifetime, ms
			stream(r, 6)
			hops = append(hops, r.AddHop(10))
			hops[1].Delay = 20 * ms
			stream(r, 1)
			forget(hops)
			hops[0].Silent = true
			stream(r, 2)
			asked(t, hops, 2*timeouts, 20-2*timeouts)
		}
	}
}

func TestASFTimesOutAcrossRetransmissions(t *testing.T) {
	r, hops := start(t, "asf:max-timeouts=1", 0, 10)
	r.Lifetime, hops[0].Silent, hops[1].Silent = 300*ms, true, true
	for range 4 {
		r.Ask("/again")
		r.Wait(300 * ms)
	}
	forget(hops)
	if r.Ask("/again"); len(hops[1].Asked) != 1 {
		t.Error("the hop that was silent for over a second is still preferred")
	}
}

func TestASFRanksASlowHopAboveADeadOne(t *testing.T) {
	r, hops := start(t, "asf:probing-interval=1000", 0, 10, 20)
	hops[0].Delay, hops[1].Silent, hops[2].Delay = ms, true, 150*ms
	stream(r, 20)
	hops[0].Nack = ndn.NackCongestion
	if answered := r.Fetch(4); answered < 3 {
		t.Errorf("%d of 4 were answered after one Nack", answered)
	}
}
