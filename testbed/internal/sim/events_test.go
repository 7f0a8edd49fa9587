package sim

import (
	"math"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

func TestEventsWorkedByHand(t *testing.T) {
	const (
		everySecond = "contents = 1\ncapacity = 1\nrequests = 4\narrivals = 'constant'\nrate = 1\ntimeout = '300ms'\n"
		line        = "\ntopology = 'line:2'"
		square      = "\n[topology]\nsource = 'line:2'\nlink = [{from = 'r1', to = 'r3'}, {from = 'r3', to = 'r2'}]"
	)
	for name, c := range map[string]struct {
		text string
		want metrics
	}{
		"a request waits for the routes to follow": {
			"policy = 'none'\nreroute_delay = '1s'\nevent = [{at = '1500ms', fail = ['R2', 'r1']}]" + square,
			metrics{result.TrueCost: 3 + 3 + 4 + 4, result.Retransmissions: 2, result.Lost: 0, result.PathStretch: 14.0 / 12, result.Events: 1},
		},
		"a frame on a link that fails is lost": {
			"policy = 'none'\nevent = [{at = '1500us', fail = 'r1,r2'}, {at = '1600us', restore = 'r1,r2'}]" + line,
			metrics{result.Retransmissions: 1, result.Nacked: 0, result.Events: 2},
		},
		"without a way, requests are refused": {
			"policy = 'none'\nreroute_delay = '0s'\nevent = [{at = '1500ms', fail = 'producer'}]" + line,
			metrics{result.Nacked: 2, result.TrueCost: 6},
		},
		"a cache answers for a producer that is cut off": {
			"policy = 'lce'\nevent = [{at = '500ms', fail = 'r2'}]" + line, metrics{result.HitRatio: 0.75, result.Lost: 0, result.Copies: 1},
		},
		"a link stays down when its router returns": {
			"policy = 'none'\nreroute_delay = '0s'\nevent = [{at = '0s', fail = 'r1,r2'}, {at = '0s', fail = 'r2'}, {at = '500ms', restore = 'r2'}]" + square,
			metrics{result.Nacked: 1, result.MeanHops: 4},
		},
		"belady survives a restart": {
			"policy = 'lce'\nreplacement = 'belady'\nevent = [{at = '1500ms', restart = 'r1'}]" + line, metrics{result.TrueCost: 3 + 1 + 2 + 1},
		},
		"a disk survives a restart": {
			"policy = 'lce'\ndisk.size = '100MB'\nevent = [{at = '1500ms', restart = 'r1'}]" + line, metrics{result.TrueCost: 3 + 1 + 1 + 1},
		},
		"stretch is against the route from where the consumer is": {
			"policy = 'none'\nevent = [{at = '1500ms', move = 'consumer', to = 'r2'}]" + line,
			metrics{result.TrueCost: 3 + 3 + 2 + 2, result.PathStretch: 1, result.MaxLinkLoad: 2},
		},
		"a consumer that moves keeps a reliable link": {
			"policy = 'none'\nevent = [{at = '0s', move = 'consumer', to = 'r2'}, {at = '1s', fail = 'consumer'}, {at = '1001ms', restore = 'consumer'}]" +
				"\nreroute_delay = '0s'\ntopology = {source = 'line:2', reliability = true}",
			metrics{result.Retransmissions: 0, result.TrueCost: 8},
		},
		"a late event does not take place": {"event = [{at = '1h', restart = 'r1'}]" + line, metrics{result.Events: 0}},
	} {
		got := simulate(t, everySecond+c.text).Metrics
		for metric, want := range c.want {
			if math.Abs(got[metric]-want) > 1e-9 {
				t.Errorf("%s: %s is %v, want %v", name, metric, got[metric], want)
			}
		}
	}
}

func TestAConsumerThatMovesFarAwayWaitsLonger(t *testing.T) {
	const text = `policy = 'none'
requests = 3
event = [{at = '0s', move = 'consumer', to = 'far'}]
topology = {source = 'line:1', link = [{from = 'r1', to = 'far', delay = '1s'}]}`
	if m := simulate(t, text).Metrics; m[result.Retransmissions] > 0 || m[result.MeanHops] != 3 {
		t.Errorf("got %v", m)
	}
}

func TestResolutionFollowsAFailure(t *testing.T) {
	const text = `policy = 'lce'
capacity = 20
discovery = 'flat'
rate = 100
warmup = 500
requests = 1000
event = [{at = '1s', fail = ['r2', 'r3']}]
resolution = {remember = '0s', batch = '0s'}
topology = {source = 'tree:2x2', link = [{from = 'r2', to = 'r3'}]}`
	if m := simulate(t, text).Metrics; m["steered"] < 0.05 || m["fallbacks"] > m["steered"]/4 || m[result.Lost] > 0 {
		t.Errorf("got %v", m)
	}
}

func TestLinksOfOneChannelShareItsAirtime(t *testing.T) {
	const download = "policy = 'none'\nrequests = 1\nwindow = 64\nworkload = {segment = 8000, sizes.mean = '8MB'}\n" +
		"[topology]\nsource = 'line:3'\nrate = '20Mbps'\n"
	for links, c := range map[string]struct{ mbps, airtime float64 }{
		"":                {20, 0},
		"channel = 'air'": {20.0 / 4, 1},
		"channel = 'a'\nlink = [{from = 'r1', to = 'r2', channel = 'b'}, {from = 'r2', to = 'r3', channel = 'B'}]": {20.0 / 2, 1},
		"channel = 'a'\nlink = [{from = 'r1', to = 'r2', channel = ''}]":                                           {20.0 / 3, 1},
	} {
		m := simulate(t, download+links).Metrics
		if math.Abs(m[result.Throughput]/c.mbps-1) > 0.05 || math.Abs(m[result.Airtime]-c.airtime) > 0.05 {
			t.Errorf("%q: %v Mbit/s at an airtime of %v, want %v", links, m[result.Throughput], m[result.Airtime], c)
		}
	}
}
