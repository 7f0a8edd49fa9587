package sim

import (
	"math"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

func TestStrategiesWorkedByHand(t *testing.T) {
	const (
		// A request each second for 100 s, and no caches.
		steady = "policy = 'none'\ncapacity = 1\ncontents = 1000\narrivals = 'constant'\nrate = 1\ntimeout = '500ms'\nwarmup = 10\nrequests = 90\n"
		// The route takes the slow link from r1 to r2, and the detour over r3 is faster. Other links take 1 ms.
		triangle = "\n[topology]\nlink = [{from = 'r1', to = 'r2', delay = '50ms'}, {from = 'r1', to = 'r3'}, {from = 'r3', to = 'r2'}]\n" +
			"consumers = ['r1']\nproducers = ['r2']"
		cut = "\nreroute_delay = '1h'\nevent = [{at = '19500ms', fail = 'r1,r2'}]"
	)
	for name, c := range map[string]struct {
		text string
		want metrics
	}{
		"best-route keeps to the route": {"strategy = 'best-route'", metrics{result.MeanHops: 3, result.MeanLatency: 104, result.LinkLoad: 6}},
		"asf finds the faster way":      {"strategy = 'asf'", metrics{result.MeanHops: 4, result.MeanLatency: 8}},
		"access stays with the first to answer": {
			"strategy = 'access'", metrics{result.MeanHops: 4, result.MeanLatency: 8, result.LinkLoad: 8},
		},
		"multicast takes both": {"strategy = 'multicast'", metrics{result.MeanLatency: 8, result.ProducerLoad: 2}},
		"self-learning learns the way of the first Data": {
			"strategy = 'self-learning'", metrics{result.MeanHops: 4, result.MeanLatency: 8, result.LinkLoad: 8},
		},
		"best-route sends each retransmission around a failure": {
			"strategy = 'best-route'" + cut, metrics{result.Lost: 0, result.Retransmissions: 80},
		},
		"without a strategy there is no other way": {cut, metrics{result.Lost: 80}},
		"detours follow the routes": {
			"strategy = 'random'\nreroute_delay = '0s'\nevent = [{at = '500ms', fail = 'r1,r3'}]", metrics{result.MeanHops: 3, result.Retransmissions: 0},
		},
		"self-learning is told of no other route": {
			"strategy = 'self-learning'\nreroute_delay = '0s'\nevent = [{at = '19500ms', fail = 'r1,r3'}]", metrics{result.Lost: 80},
		},
	} {
		got := simulate(t, steady+c.text+triangle).Metrics
		for metric, want := range c.want {
			if math.Abs(got[metric]-want) > 0.01*want {
				t.Errorf("%s: %s is %v, want %v", name, metric, got[metric], want)
			}
		}
	}
}

func TestALearntRouteExpires(t *testing.T) {
	// The requests come at 0, 7, 14 and 21 minutes. Only a discovery goes down the spur to r3.
	const text = "policy = 'none'\nstrategy = 'self-learning'\narrivals = 'constant'\nrate = 0.0024\nrequests = 4\n" +
		"[topology]\nlink = [{from = 'r1', to = 'r3'}, {from = 'r1', to = 'r2'}, {from = 'r2', to = 'p'}]\nconsumers = ['r1']\nproducers = ['p']"
	if got := simulate(t, text).Metrics[result.LinkLoad]; got != 6.5 {
		t.Errorf("the link load is %v, want 6 and two floods in four requests", got)
	}
}

func TestOnlyItsProducerAnswersAFloodedInterest(t *testing.T) {
	const text = "policy = 'none'\nstrategy = 'self-learning'\nrequests = 50\n" +
		"[topology]\nlink = [{from = 'r1', to = 'r2'}, {from = 'r2', to = 'p'}]\nconsumers = ['r1']\nproducers = ['r1', 'p']"
	if got := simulate(t, text).Metrics; got[result.PathStretch] != 1 || got[result.ProducerLoad] != 1 {
		t.Errorf("got %v", got)
	}
}
