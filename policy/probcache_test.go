package policy_test

import (
	"fmt"
	"testing"
)

func TestProbCacheStoresWithThePublishedProbabilities(t *testing.T) {
	for _, c := range []struct {
		placement  string
		capacities []int
		cached     bool      // at the last router
		want       []float64 // from the consumer's side
	}{
		{"probcache", []int{5, 5, 5, 5}, false, []float64{0.2, 0.094922, 0.025, 0.0015625}},
		{"probcache", []int{5, 5, 5, 5}, true, []float64{0.063281, 0.01875, 0.0015625}},
		{"probcache", []int{5, 0, 20}, false, []float64{0.1, 0, 0.03125}},
		{"probcache:form=2012:window=5", []int{5, 5, 5}, false, []float64{0.4, 0.4, 0.2}},
	} {
		const trials = 40_000
		routers, stored := line(t, c.placement, c.capacities...), make([]float64, len(c.capacities))
		for id := range trials {
			if c.cached {
				routers[len(routers)-1].Adopt(content(id))
			}
			routers[0].Fetch(content(id))
			for _, place := range holders(routers, id) {
				stored[place]++
			}
		}
		for place, want := range c.want {
			wantNear(t, fmt.Sprint(c, " at ", place), stored[place]/trials, want, 0.001+want/20)
		}
	}
}
