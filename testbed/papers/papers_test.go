package main

import (
	"math"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/report"
)

func values(t *testing.T, plot report.Plot, err error) map[string]float64 {
	t.Helper()
	if err == nil {
		err = plot.Write(t.TempDir(), "figure")
	}
	if err != nil {
		t.Fatal(err)
	}
	all := map[string]float64{}
	for _, v := range plot.Values {
		all[v.Panel+": "+v.Series] = v.Mean
	}
	return all
}

func TestMarkingLeavesOneCopyAndThenTwo(t *testing.T) {
	plot, err := marking(t.Context(), []int{10}, 50)
	v := values(t, plot, err)
	if v["one request: marking"] != 1 || v["20 requests: marking"] > 2 || v["one request: probcache:form=2012"] < 1.5 {
		t.Errorf("got %v", v)
	}
}

func TestTheStandardApproximationOverratesAnArea(t *testing.T) {
	plot, err := areas(t.Context(), "20", 10_000)
	v := values(t, plot, err)
	simulated := v["lce, level 2: simulated"]
	if len(v) != 18 || math.Abs(v["lce, level 2: correlated"]-simulated) > 1.5 || v["lce, level 2: standard"] < simulated+2 {
		t.Errorf("got %v", v)
	}
}

func TestTheCeilingIsThatOfTheManual(t *testing.T) {
	if got, err := bestHitRatio("web", 2e9, 1); err != nil || math.Abs(got-0.818) > 0.015 {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestHopsSummedAtEveryNodeGiveALargerSaving(t *testing.T) {
	plot, err := thesis(t.Context(), 2)
	if v := values(t, plot, err); v[": mean"] < 9 || v[": summed at every node"] < v[": mean"]+2 {
		t.Errorf("got %v", v)
	}
}
