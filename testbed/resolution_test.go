package testbed_test

import (
	"testing"

	"github.com/ndnd-cached/ndnd-cached/testbed"
)

func TestResolutionOnDaemonsAgreesWithTheSimulator(t *testing.T) {
	given := flags{
		"topology": "tree:2x4", "policy": "lcd", "capacity": "10", "contents": "200", "requests": "1000",
		"discovery": "name,flat,hierarchy,summary,hash",
	}
	simulated := inSim.rows(t, given, testbed.Options{})
	for i, got := range onDaemons.rows(t, given, testbed.Options{Jobs: 1}) {
		want := simulated[i]
		t.Logf("hit ratio %.3f and true cost %.0f on daemons, %.3f and %.0f simulated", got.HitRatio, got.TrueCost, want.HitRatio, want.TrueCost)
		if got.Lost != 0 || !within(0.03, got.HitRatio, want.HitRatio) || !within(0.03, got.TrueCost, want.TrueCost) {
			t.Errorf("daemons gave %+v\nthe simulator %+v", got, want)
		}
		if i > 0 && got.HitRatio <= simulated[0].HitRatio {
			t.Errorf("resolution hit %.3f, and routing by name %.3f", got.HitRatio, simulated[0].HitRatio)
		}
	}
}
