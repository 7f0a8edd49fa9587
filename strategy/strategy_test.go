package strategy_test

import (
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/strategy"
	"github.com/ndnd-cached/ndnd-cached/strategy/strategytest"
)

const ms = time.Millisecond

// start returns a router of four workers, with a hop of each cost.
func start(t *testing.T, name string, costs ...uint64) (r *strategytest.Router, hops []*strategytest.Hop) {
	t.Helper()
	r, err := strategytest.New(name, 4)
	if err != nil {
		t.Fatal(err)
	}
	for _, cost := range costs {
		hops = append(hops, r.AddHop(cost))
	}
	return r, hops
}

// asked checks how many Interests each hop got since the last check.
func asked(t *testing.T, hops []*strategytest.Hop, want ...int) {
	t.Helper()
	for n, h := range hops {
		if len(h.Asked) != want[n] {
			t.Fatalf("hop %d got %d Interests, want %d", n, len(h.Asked), want[n])
		}
		h.Asked = nil
	}
}

func forget(hops []*strategytest.Hop) {
	for _, h := range hops {
		h.Asked = nil
	}
}

func TestEveryStrategyKeepsTheContract(t *testing.T) {
	if testing.Short() {
		t.Skip("a long run on one goroutine")
	}
	for _, d := range strategy.Definitions() {
		if err := strategytest.Check(d.Name); err != nil {
			t.Errorf("%s: %v", d.Name, err)
		}
	}
}

func TestNoStrategyChoosesAFaceThatIsDown(t *testing.T) {
	for _, d := range strategy.Definitions() {
		r, hops := start(t, d.Name, 0, 10)
		hops[0].SetDown(true)
		for range 10 {
			r.Fetch(5)
			r.Wait(time.Minute)
		}
		asked(t, hops, 0, 50)
	}
}

func TestWhoRefusesWhat(t *testing.T) {
	for name, want := range map[string][2]int{
		"best-route": {1, 1}, "asf": {1, 1}, "random": {1, 1}, "multicast": {0, 0}, "access": {0, 0}, "self-learning": {0, 1},
	} {
		r, _ := start(t, name)
		r.Fetch(1)
		unrouted := len(r.Refused)
		r.AddHop(0).Nack = ndn.NackNoRoute
		if r.Fetch(1); [2]int{unrouted, len(r.Refused) - unrouted} != want {
			t.Errorf("%s: %d Nacks without a route and %d relayed, want %v", name, unrouted, len(r.Refused)-unrouted, want)
		}
	}
}
