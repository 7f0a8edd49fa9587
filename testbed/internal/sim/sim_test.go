package sim

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
)

func trial(t testing.TB, text string) scenario.Trial {
	t.Helper()
	path := filepath.Join(t.TempDir(), "s.toml")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	e, err := scenario.Load(path, nil)
	if err != nil {
		t.Fatal(err)
	}
	return e.Trial(0)
}

func simulate(t testing.TB, text string) result.Run {
	t.Helper()
	run, err := Run(t.Context(), trial(t, text), func(int) {})
	if err != nil {
		t.Fatal(err)
	}
	return run
}

type metrics = map[result.Metric]float64

func TestSmallCasesWorkedByHand(t *testing.T) {
	const oneName = "contents = 1\ntopology = 'line:3'\n"
	for name, c := range map[string]struct {
		text string
		want metrics
	}{
		"lcd moves a copy down, over 4, 3, 2 and 1 links": {oneName + "policy = 'lcd'\nrequests = 4", metrics{
			result.TrueCost: 10, result.HitRatio: 0.75, result.ProducerLoad: 0.25, result.Copies: 3,
			result.LinkLoad: 5, result.MaxLinkLoad: 2, result.MeanLatency: 5, result.P50Latency: 4, result.P99Latency: 8,
		}},
		"the warm-up counts in nothing": {oneName + "policy = 'lcd'\nwarmup = 2\nrequests = 2", metrics{
			result.Requests: 2, result.TrueCost: 3, result.HitRatio: 1, result.ProducerLoad: 0, result.LinkLoad: 3,
		}},
		"no policy, no hits": {oneName + "policy = 'none'", metrics{result.HitRatio: 0, result.MeanHops: 4, result.Copies: 0}},
		"no room, no hits":   {oneName + "capacity = 0", metrics{result.HitRatio: 0, result.MeanHops: 4}},
		"every refresh is reported, and adds no hop": {oneName + "policy = 'cost:refresh=1'\nrequests = 2", metrics{
			result.TrueCost: 5, result.Refreshes: 1,
		}},
		"concurrent requests are aggregated": {oneName + "policy = 'none'\nrequests = 5\nrate = 1000\narrivals = 'constant'", metrics{
			result.Requests: 5, result.ProducerLoad: 0.2, result.MeanLatency: 6,
		}},
		"segments go a window at a time": {
			oneName + "capacity = 10\nrequests = 2\nwindow = 2\n[workload]\nsegment = 1000\nsizes.mean = 4500",
			metrics{result.Requests: 2, result.HitRatio: 0.5, result.TrueCost: 5*4 + 5*1, result.MeanLatency: (3*8 + 3*2) / 2},
		},
		"stretch is against the route, whatever answers": {oneName + "policy = 'lcd'\nrequests = 4", metrics{
			result.PathStretch: (4 + 3 + 2 + 1) / 16.0, result.ByteHitRatio: 0.75, result.ObjectHitRatio: 0.75,
		}},
		"a short last segment is a small hit": {
			"contents = 1\ntopology = 'line:1'\ncapacity = 1\nwarmup = 1\nrequests = 1\n[workload]\nsegment = 1000\nsizes.mean = 1250",
			metrics{result.HitRatio: 0.5, result.ByteHitRatio: 0.2, result.ObjectHitRatio: 0},
		},
		"a dead link loses all": {"requests = 3\nretries = 2\ntopology.loss = 1", metrics{
			result.Lost: 3, result.Retransmissions: 6, result.MeanHops: 0, result.MeanLatency: 0,
		}},
	} {
		got := simulate(t, c.text).Metrics
		for metric, want := range c.want {
			if math.Abs(got[metric]-want) > 1e-9 {
				t.Errorf("%s: %s is %v, want %v", name, metric, got[metric], want)
			}
		}
	}
}

func TestRoutersAndLevels(t *testing.T) {
	run := simulate(t, "contents = 1\ntopology = 'line:3'\npolicy = 'lcd'\nrequests = 4")
	for i, searches := range []float64{4, 3, 2} {
		if r, l := run.Routers[i], run.Levels[i]; r.HitRatio != 1/searches || r.Served != 0.25 || l.HitRatio != r.HitRatio || l.Level != i+1 {
			t.Errorf("router %+v, level %+v; want one hit in %v searches", r, l, searches)
		}
	}
}

const busy = "policy = 'probcache'\nrequests = 5000\nrate = 2000\n[topology]\nsource = 'tree:2x3'\nprofile = 'wifi'\nloss = '3%'"

func TestRetransmissionRepairsLoss(t *testing.T) {
	m := simulate(t, busy).Metrics
	if m[result.Retransmissions] < 100 || m[result.Lost]+m[result.Nacked] > 5 || m[result.P99Latency] < 100 {
		t.Errorf("got %v", m)
	}
}

func TestASeedDecidesEverything(t *testing.T) {
	first := simulate(t, busy)
	if again := simulate(t, busy); !reflect.DeepEqual(first, again) {
		t.Errorf("one seed gave %v and %v", first, again)
	}
	if other := simulate(t, "first_seed = 2\n"+busy); reflect.DeepEqual(first.Metrics, other.Metrics) {
		t.Error("two seeds gave the same")
	}
}

func TestCancellingEndsATrial(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := Run(ctx, trial(t, "requests = 1_000_000_000"), func(int) { cancel() }); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkRequest(b *testing.B) {
	t := trial(b, "policy = 'lcd'\ncapacity = 5")
	t.Requests = b.N
	b.ReportAllocs()
	b.ResetTimer()
	if _, err := Run(b.Context(), t, func(int) {}); err != nil {
		b.Fatal(err)
	}
}
