package testbed_test

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/testbed"
)

type levelRow struct {
	Method string
	Levels []struct {
		HitRatio float64 `json:"hit_ratio"`
	}
}

func (run runner) levelRows(t *testing.T, given flags) (rows []levelRow) {
	t.Helper()
	if err := json.Unmarshal(asJSON(t, run.results(t, given, testbed.Options{})), &rows); err != nil {
		t.Fatal(err)
	}
	return rows
}

func TestCorrelatedModelAgreesWithTheSimulatorAtEveryLevel(t *testing.T) {
	if testing.Short() {
		t.Skip("long simulations, each on one goroutine")
	}
	for _, policy := range []string{"lce", "lcp", "lcd"} {
		given := flags{"topology": "tree:2x4", "contents": "1000", "capacity": "20", "policy": policy, "warmup": "40000", "requests": "80000"}
		simulated, worst := inSim.levelRows(t, given)[0].Levels, map[string]float64{}
		for _, r := range byModel.levelRows(t, given) {
			for i, level := range r.Levels {
				worst[r.Method] = max(worst[r.Method], math.Abs(level.HitRatio-simulated[i].HitRatio))
			}
		}
		t.Logf("%s: correlated %.4f, standard %.4f", policy, worst["correlated"], worst["standard"])
		if len(simulated) != 4 || worst["correlated"] > 0.02 || worst["correlated"] >= worst["standard"] {
			t.Errorf("%s: the largest errors over %d levels are %v", policy, len(simulated), worst)
		}
	}
}
