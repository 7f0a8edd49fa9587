package policy_test

import (
	"testing"

	"github.com/ndnd-cached/ndnd-cached/tags"
)

func TestGRDKeepsTheHighestSumOfHopsSaved(t *testing.T) {
	r := line(t, "grd:memory=1000000", 1)[0]
	r.Data(content(1), costTags(0, 5), r.Interest(content(1), tags.Set{}).Request)
	for n := 1; n <= 3; n++ {
		r.Data(content(2), costTags(0, 2), r.Interest(content(2), tags.Set{}).Request)
		if got, want := r.Holds(content(2)), 2*n > 5; got != want {
			t.Errorf("after %d requests of 2 hops against one of 5: stored is %v", n, got)
		}
	}
}

func TestGRDForgetsAtItsRate(t *testing.T) {
	for placement, want := range map[string]bool{"grd:memory=1": true, "grd": false} {
		r := line(t, placement, 1)[0]
		if meanHops(r, []int{1, 1, 1, 1, 1, 2, 2}); r.Holds(content(2)) != want {
			t.Errorf("%s: the recent content is stored: %v", placement, !want)
		}
	}
}

func TestGRDMeasuresTheDistanceOnAHit(t *testing.T) {
	routers := line(t, "grd:refresh=1", 1, 1, 1)
	routers[0].Fetch(content(1))
	routers[1].Drain()
	routers[2].Drain()
	routers[0].Fetch(content(1))
	why := routers[0].Explain(content(1))
	if distance, _ := why.Distance(); distance != 3 || len(holders(routers, 1)) != 1 {
		t.Errorf("distance %d with copies at %v, want 3 and only the edge's", distance, holders(routers, 1))
	}
}
