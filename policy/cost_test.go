package policy_test

import (
	"math"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/tags"
)

func costTags(popularity float64, distance int) (s tags.Set) {
	s.SetPopularity(popularity)
	if distance > 0 {
		s.SetDistance(distance)
	}
	return s
}

func TestCostAddsItsPopularityOnTheWayUp(t *testing.T) {
	r := line(t, "cost", 2)[0]
	for n, step := range []struct{ id, position int }{{1, 0}, {2, 1}, {3, 2}, {3, 1}, {3, 0}, {2, 1}} {
		got, _ := r.Interest(content(step.id), costTags(2, 0)).Up.Popularity()
		if want := 2 + math.Pow(float64(step.position+1), -0.8); math.Abs(got-want) > 1e-6 {
			t.Errorf("Interest %d leaves with %v, want %v", n+1, got, want)
		}
	}
}

func TestCostSumsAggregatedDownstreamsAndReturnsEachItsOwn(t *testing.T) {
	r := line(t, "cost", 2)[0]
	a := r.Interest(content(1), costTags(0.5, 0)).Request
	b := r.Interest(content(1), costTags(2, 0)).Request
	if got := r.Data(content(1), costTags(1.5, 3), a, b); got[0] != costTags(0.5, 1) || got[1] != costTags(2, 1) {
		t.Errorf("the replies are %v", got)
	}
	if got := r.Explain(content(1)); got != costTags(3.5, 3) {
		t.Errorf("the table has %v, want P = 3.5 and L = 3", got)
	}
}

func TestCostEvictsTheLowestOnlyForAHigherOne(t *testing.T) {
	r := line(t, "cost:alpha=0", 2)[0] // every p is 1
	offer := func(id, distance int) (passedOn int) {
		passedOn, _ = r.Data(content(id), costTags(0, distance), r.Interest(content(id), costTags(0, 0)).Request)[0].Distance()
		return passedOn
	}
	offer(1, 4)
	offer(2, 2)
	if distance := offer(3, 2); r.Holds(content(3)) || distance != 3 {
		t.Errorf("an equal cost was stored, or passed on with distance %d instead of 3", distance)
	}
	if distance := offer(4, 3); !r.Holds(content(4)) || r.Holds(content(2)) || distance != 1 {
		t.Errorf("a higher cost did not replace the lowest, or passed on distance %d instead of 1", distance)
	}
}

func TestCostRefreshOnlyUpdatesTheDistance(t *testing.T) {
	routers := line(t, "cost:refresh=1", 1, 1, 1)
	routers[0].Fetch(content(1))
	routers[1].Erase(content(1))
	above := routers[2].Explain(content(1))
	for _, id := range []int{2, 2, 3, 3} { // these push content 1 down to the third place
		routers[1].Interest(content(id), tags.Set{})
	}

	if hops := routers[0].Fetch(content(1)); hops != 1 {
		t.Errorf("the consumer waited for %d hops", hops)
	}
	if got := routers[0].Explain(content(1)); got != costTags(1, 2) {
		t.Errorf("the edge has %v, want P = 1 and L = 2", got)
	}
	if routers[1].Holds(content(1)) || routers[2].Explain(content(1)) != above || routers[2].Refreshes > 0 {
		t.Error("the refresh changed a router upstream")
	}
	if i := routers[1].Interest(content(1), tags.Set{}); i.Memo == 1 {
		t.Error("the refresh was counted upstream: one more request took the name to the top")
	}
}

func TestCostRefreshesOneHitInAHundred(t *testing.T) {
	r := line(t, "cost", 1)[0]
	meanHops(r, make([]int, 50_000))
	wantNear(t, "the number of refreshes", float64(r.Refreshes), 500, 80)
}

func TestCostStoresProbabilistically(t *testing.T) {
	const trials = 10_000
	r, stored := line(t, "cost:store=probabilistic:alpha=0", 1)[0], 0.0
	for range trials {
		r.Drain()
		r.Data(content(1), costTags(0, 3), r.Interest(content(1), tags.Set{}).Request)
		if r.Fetch(content(2)); r.Holds(content(2)) {
			stored++
		}
	}
	wantNear(t, "the share stored at cost 1 against 3", stored/trials, 0.25, 0.02)
}

// thesisSaving is the saving against lce in Dowd's experiment, at one capacity.
func thesisSaving(t *testing.T, placement string, k int) float64 {
	var ours, plain float64
	for seed := range uint64(40) {
		ids := zipf(seed, 100, 0.7+0.1*float64(seed%4), 500)
		ours += meanHops(line(t, placement, k, k, k, k)[0], ids)
		plain += meanHops(line(t, "lce", k, k, k, k)[0], ids)
	}
	return 1 - ours/plain
}

func TestCostSavesInTheThesisExperiment(t *testing.T) {
	for _, k := range []int{3, 5, 7, 10} {
		if saving := thesisSaving(t, "cost", k); saving < 0.09 {
			t.Errorf("k = %d: saves %.1f%%, want at least 9%%", k, 100*saving)
		}
	}
}
