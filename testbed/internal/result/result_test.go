package result

import (
	"math"
	"testing"
)

func near(e Estimate, mean, margin float64) bool {
	return math.Abs(e.Mean-mean) < 1e-4 && math.Abs(e.Margin-margin) < 1e-4
}

func TestIntervalsFollowStudent(t *testing.T) {
	// The deviation is sqrt(2.5), and t for 4 degrees of freedom is 2.7764.
	if got := estimate([]float64{1, 2, 3, 4, 5}); !near(got, 3, 1.9632) {
		t.Errorf("got %+v", got)
	}
	if got := estimate([]float64{7}); got != (Estimate{Mean: 7}) {
		t.Errorf("one sample gives %+v", got)
	}
}

func TestSavingsArePairedBySeed(t *testing.T) {
	s := &Set{Seeds: []uint64{1, 2}}
	for _, c := range []struct {
		policy string
		alpha  float64
		costs  [2]float64
	}{
		{"cost", 0.7, [2]float64{90, 900}}, {"cost", 1, [2]float64{70, 700}},
		{"lce", 0.7, [2]float64{100, 1000}}, {"lce", 1, [2]float64{100, 1000}},
	} {
		for i, cost := range c.costs {
			figures := Figures[float64]{Metrics: map[Metric]float64{TrueCost: cost}}
			s.Runs = append(s.Runs, Run{Combination: len(s.Combinations), Seed: s.Seeds[i], Figures: figures})
		}
		s.Combinations = append(s.Combinations, Combination{Policy: c.policy, Capacity: 3, Alpha: &c.alpha})
	}
	s.Summarize()
	if got := s.Rows[1].Metrics[TrueCostSaving]; !near(got, 0.3, 0) {
		t.Errorf("saving at alpha 1 is %+v, want 0.3 with no spread", got)
	}
	if len(s.Savings) != 1 || s.Savings[0].Policy != "cost" || !near(s.Savings[0].Estimate, 0.2, 0) {
		t.Errorf("savings over alpha are %+v, want 0.2 for cost", s.Savings)
	}
}

func TestFailedRequestsAreNoSaving(t *testing.T) {
	type metrics = map[Metric]float64
	baseline := metrics{Nacked: 50, TrueCost: 200, MeanHops: 4}
	if got, _ := saving(metrics{Nacked: 80, TrueCost: 100, MeanHops: 5}, baseline); got != -0.25 {
		t.Errorf("fewer answers over more hops save %v, want -0.25", got)
	}
	if got, known := saving(metrics{Lost: 100}, baseline); known {
		t.Errorf("no answer at all saves %v", got)
	}
}
