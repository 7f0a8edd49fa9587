package model

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/workload"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.5f, want %.5f ± %v", what, got, want, tolerance)
	}
}

// worstLevel returns the largest error in a level's own or area hit ratio.
func worstLevel(p, simulated Prediction) float64 {
	worst := 0.0
	for i, level := range p.Levels {
		want := simulated.Levels[i]
		worst = max(worst, math.Abs(level.HitRatio-want.HitRatio), math.Abs(level.AreaHitRatio-want.AreaHitRatio))
	}
	return worst
}

func TestCorrelatedModelIsCloseAtEveryLevelOfABinaryTree(t *testing.T) {
	zipf := workload.Spec{Contents: 1000, Alpha: 0.8}
	for _, policy := range Policies() {
		for _, k := range []int{20, 100} {
			t.Run(fmt.Sprint(policy, k), func(t *testing.T) {
				c := configure(t, topology.Spec{Source: "tree:2x4"}, zipf, policy, k)
				simulated, correlated := simulate(t, c, zipf, 400_000), predict(t, c, Correlated)
				got, standard := worstLevel(correlated, simulated), worstLevel(predict(t, c, Standard), simulated)
				t.Logf("simulated %.3f; worst level: correlated %.4f, standard %.4f", simulated.HitRatio, got, standard)
				if !(got <= 0.02 && got < standard) {
					t.Errorf("the correlated model is off by %.4f and the standard one by %.4f", got, standard)
				}
				near(t, "mean hops", correlated.MeanHops, simulated.MeanHops, 0.03)
			})
		}
	}
}

// uneven has consumers at three depths, a router without a cache, unequal
// caches and a link that no route uses.
func uneven() topology.Spec {
	return topology.Spec{
		Links: []topology.LinkSpec{
			{From: "a", To: "b"}, {From: "b", To: "plain"}, {From: "c", To: "plain"},
			{From: "plain", To: "root"}, {From: "d", To: "root"}, {From: "b", To: "c"},
		},
		Consumers: []string{"a", "b", "c", "d"},
		Producers: []string{"root"},
		Caches:    map[string]float64{"a": 1, "c": 0.5, "d": 1, "plain": 0, "root": 3},
	}
}

func TestEveryRouterOfAnUnevenGraphIsPredicted(t *testing.T) {
	zipf := workload.Spec{Contents: 1000, Alpha: 0.9}
	for _, policy := range Policies() {
		c := configure(t, uneven(), zipf, policy, 30)
		simulated := simulate(t, c, zipf, 200_000)
		for i, router := range predict(t, c, Correlated).Routers {
			want := simulated.Routers[i]
			near(t, fmt.Sprint(policy, " at ", c.Topology.Nodes[router.Node].Name), router.Hits/router.Requests, want.Hits/want.Requests, 0.02)
		}
		if best := Best(c.Topology, c.Popularity, 30); best.Method != Bound || best.HitRatio < simulated.HitRatio || best.MeanHops > simulated.MeanHops {
			t.Errorf("%s reaches %.3f and %.3f hops, against %+v", policy, simulated.HitRatio, simulated.MeanHops, best)
		}
	}
}

func TestDeepTreeSettlesWithEqualRoutersAtEachLevel(t *testing.T) {
	c := configure(t, topology.Spec{Source: "tree:2x8"}, workload.Spec{Contents: 100_000, Alpha: 0.8}, "lcd", 100)
	p, levels := predict(t, c, Correlated), c.Topology.Levels()
	for _, router := range p.Routers {
		near(t, c.Topology.Nodes[router.Node].Name, router.Hits/router.Requests, p.Levels[levels[router.Node]-1].HitRatio, 1e-9)
	}
	if lower, upper := p.Levels[0].Served, Best(c.Topology, c.Popularity, 100).HitRatio; !(p.HitRatio > lower && p.HitRatio < upper) {
		t.Errorf("the hit ratio is %.4f, outside %.4f to %.4f", p.HitRatio, lower, upper)
	}
}

func TestOneCacheAgreesWithIcarus(t *testing.T) {
	c := configure(t, topology.Spec{Source: "line:1"}, workload.Spec{Contents: 1000, Alpha: 0.8}, "LCE", 50)
	near(t, "the standard model", predict(t, c, Standard).HitRatio, 0.26162, 1e-4)
	near(t, "the correlated model", predict(t, c, Correlated).HitRatio, 0.26162, 1e-4)
	near(t, "the optimum", Best(c.Topology, c.Popularity, 50).HitRatio, 0.42133, 1e-5)
}

func TestOptimumStacksObjectsByPopularityFromTheEdge(t *testing.T) {
	for _, source := range []string{"line:2", "tree:3x2"} {
		c := configure(t, topology.Spec{Source: source}, workload.Spec{Contents: 1}, "lce", 1)
		popularity := []float64{0.5, 0.3, 0.2}
		best := Best(c.Topology, popularity, 1)
		if best.Method != Optimal {
			t.Fatalf("%s gives a %s", source, best.Method)
		}
		near(t, "mean hops", best.MeanHops, 0.5*1+0.3*2+0.2*3, 1e-12)
		near(t, "the hit ratio of level 2", best.Levels[1].HitRatio, 0.3/0.5, 1e-12)
		near(t, "the hit ratio of its area", best.Levels[1].AreaHitRatio, 0.8, 1e-12)
		near(t, "the bound", bound(c.Topology, topShare{0, 0.5, 0.8, 1}, 1).MeanHops, best.MeanHops, 1e-12)
	}
}

func TestSeveralProducersGiveOnlyABound(t *testing.T) {
	fork := topology.Spec{Links: []topology.LinkSpec{
		{From: "consumer", To: "r"}, {From: "r", To: "producer1"}, {From: "r", To: "producer2"},
	}}
	c := configure(t, fork, workload.Spec{Contents: 10}, "lce", 2)
	if _, err := Predict(c, Correlated); !errors.Is(err, ErrManyProducers) {
		t.Errorf("got %v", err)
	}
	best := Best(c.Topology, c.Popularity, 2)
	near(t, "the bound on hit ratio", best.HitRatio, 0.2, 1e-12)
	near(t, "the bound on hops", best.MeanHops, 1.8, 1e-12)
}

func TestExtremeSettingsStayWithinTheOptimum(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		zipf := workload.Spec{
			Contents: rapid.SampledFrom([]int{1, 2, 30, 500}).Draw(r, "contents"),
			Alpha:    rapid.SampledFrom([]float64{0, 0.8, 2, 5}).Draw(r, "alpha"),
		}
		source := rapid.SampledFrom([]string{"line:1", "line:5", "tree:3x2"}).Draw(r, "topology")
		c := configure(t, topology.Spec{Source: source}, zipf,
			rapid.SampledFrom(Policies()).Draw(r, "policy"), rapid.SampledFrom([]int{0, 1, 10, 1000}).Draw(r, "capacity"))
		c.Probability = rapid.SampledFrom([]float64{0, 0.01, 1}).Draw(r, "probability")
		best := Best(c.Topology, c.Popularity, c.Capacity)
		p, err := Predict(c, Correlated)
		if err != nil || !(p.HitRatio >= 0 && p.HitRatio <= best.HitRatio+0.03 && p.MeanHops >= 1-1e-9) {
			r.Fatalf("got %+v, %v; the optimum is %.4f", p, err, best.HitRatio)
		}
	})
}
