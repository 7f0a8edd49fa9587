package policy_test

import (
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/policy/internal/rig"
	"github.com/ndnd-cached/ndnd-cached/tags"
)

const fieldSaving, fieldWaited, fieldTimeBeyond = 12, 13, 14

// Odd names lie behind one slow link, and even ones behind three fast ones.
func TestAdaptiveSavesWhatItsMetricSays(t *testing.T) {
	run := func(placement string) (hops float64, waited time.Duration) {
		routers := line(t, placement, 50, 0, 0)
		edge, campus := routers[0], routers[1]
		campus.RoundTrip, routers[2].RoundTrip = 4*time.Millisecond, 4*time.Millisecond
		for _, id := range zipf(1, 1000, 0.8, 20_000) {
			if edge.Upstream, edge.RoundTrip = campus, campus.RoundTrip; id%2 == 1 {
				edge.Upstream, edge.RoundTrip = nil, 400*time.Millisecond
			}
			hops += float64(edge.Fetch(content(id)))
		}
		return hops, edge.Waited
	}
	fewest, slow := run("adaptive")
	more, fast := run("adaptive:metric=latency")
	if fewest >= more || fast > slow*85/100 {
		t.Errorf("by hops: %v hops and %v; by latency: %v hops and %v", fewest, slow, more, fast)
	}
}

func TestAdaptiveSumsTheTimeOfEachLinkOnce(t *testing.T) {
	routers := line(t, "adaptive:metric=latency", 0, 0, 0)
	for i, r := range routers {
		r.RoundTrip = time.Millisecond << i
	}
	_, got := routers[0].Exchange(content(1), pathTag(0, 0))
	for field, want := range map[tags.Field]uint64{fieldSaving: 4 * 256, fieldWaited: 7000, fieldTimeBeyond: 7000} {
		if value, _ := got.Field(field); value != want {
			t.Errorf("field %d is %d, want %d", field, value, want)
		}
	}
}

// A neighbour that knows only hops takes and gives field 12, and its wait counts as the link's.
func TestAdaptiveWorksBesideARouterThatSendsOnlyHops(t *testing.T) {
	for _, metrics := range [][2]string{{"hops", "latency"}, {"latency", "hops"}} {
		var routers [2]*rig.Router
		for i, metric := range metrics {
			routers[i] = line(t, "adaptive:metric="+metric, 0)[0]
			routers[i].RoundTrip = time.Millisecond
		}
		routers[0].Upstream = routers[1]
		_, got := routers[0].Exchange(content(1), pathTag(0, 0))
		hops, _ := got.Field(fieldSaving)
		beyond, timed := got.Field(fieldTimeBeyond)
		if hops != 3*256 || timed != (metrics[0] == "latency") || timed && beyond != 2000 {
			t.Errorf("%v: %d/256 hops and %d µs", metrics, hops, beyond)
		}
	}
}
