package sim

import (
	"testing"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

func TestReliableLinksHideTheirLossesFromConsumersAndPolicies(t *testing.T) {
	const base = "policy = 'marking'\ncapacity = 5\nrequests = 2000\n"
	clean := simulate(t, base).Metrics
	lossy := simulate(t, base+"topology.loss = 0.1").Metrics
	repaired := simulate(t, base+"topology = { loss = 0.1, reliability = true }").Metrics
	if lossy[result.Retransmissions] < 1000 || repaired[result.Retransmissions] > 20 || repaired[result.Lost] > 0 {
		t.Errorf("%v retransmissions without reliability, and with it %v", lossy[result.Retransmissions], repaired[result.Retransmissions])
	}
	if ratio := repaired[result.TrueCost] / clean[result.TrueCost]; ratio < 0.98 || ratio > 1.02 {
		t.Errorf("the cost is %.3f times that on clean links", ratio)
	}
}
