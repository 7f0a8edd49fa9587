package testbed_test

import (
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/testbed"
)

func TestStrategiesChooseAlikeInSimAndOnDaemons(t *testing.T) {
	// On this ring the two ways differ in length, and a seed fixes the draws of random.
	given := flags{"topology": "ring:5", "strategy": "best-route,random", "policy": "none", "capacity": "1", "requests": "100"}
	simulated, measured := inSim.rows(t, given, testbed.Options{}), onDaemons.rows(t, given, testbed.Options{})
	if simulated[1].TrueCost <= simulated[0].TrueCost {
		t.Errorf("random took no detour: %+v", simulated)
	}
	for i, want := range simulated {
		if got := measured[i]; got.Lost != 0 || !within(0.03, got.TrueCost, want.TrueCost) {
			t.Errorf("daemons gave %+v, and the simulator %+v", got, want)
		}
	}
}

func TestDaemonsLearnTheirRoutes(t *testing.T) {
	given := flags{"topology": "ring:5", "strategy": "self-learning", "policy": "none", "capacity": "1", "warmup": "500", "requests": "50"}
	flooded := inSim.rows(t, flags{"topology": "ring:5", "strategy": "self-learning", "policy": "none", "capacity": "1", "requests": "1"}, testbed.Options{})
	if got := onDaemons.rows(t, given, testbed.Options{})[0]; got.Lost != 0 || got.MeanHops < 1 || got.LinkLoad >= flooded[0].LinkLoad {
		t.Errorf("got %+v, where a flood gives %+v", got, flooded[0])
	}
}

func TestABadStrategyIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"afs": `--strategy: unknown strategy "afs"; did you mean "asf"?`, "asf:probing-interval=5": "probing-interval must be",
	} {
		if _, err := testbed.Load("", flags{"strategy": text}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}
