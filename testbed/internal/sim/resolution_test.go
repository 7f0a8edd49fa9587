package sim

import (
	"maps"
	"reflect"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/discovery"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
)

func loadResolving(more map[string]string) (*scenario.Experiment, error) {
	flags := map[string]string{
		"topology": "tree:2x4", "policy": "lce", "capacity": "10", "contents": "300", "warmup": "300", "requests": "700",
	}
	maps.Copy(flags, more)
	return scenario.Load("", flags)
}

func runResolving(t *testing.T, flags map[string]string) map[result.Metric]float64 {
	t.Helper()
	e, err := loadResolving(flags)
	if err != nil {
		t.Fatal(err)
	}
	run, err := Run(t.Context(), e.Trial(0), func(int) {})
	if err != nil || run.Metrics[result.Lost]+run.Metrics[result.Nacked] > 0 {
		t.Fatalf("%v: error %v, metrics %v", flags, err, run.Metrics)
	}
	return run.Metrics
}

func TestResolutionFindsCopiesOffThePath(t *testing.T) {
	name := runResolving(t, map[string]string{"discovery": "name"})
	flat := runResolving(t, map[string]string{"discovery": "flat"})
	tree := runResolving(t, map[string]string{"discovery": "hierarchy"})
	for claim, holds := range map[string]bool{
		"the hierarchy has more hits than the name":   tree[result.HitRatio] > name[result.HitRatio]+0.1,
		"the hierarchy is quicker than one resolver":  tree[result.MeanLatency] < flat[result.MeanLatency],
		"its top takes fewer queries":                 tree[discovery.LevelQueries(3)] < flat[discovery.LevelQueries(1)],
		"a wider area has more hits":                  tree[discovery.LevelHitRatio(1)] < tree[discovery.LevelHitRatio(2)],
		"the widest has them all":                     tree[discovery.LevelHitRatio(3)] == tree[result.HitRatio],
		"only resolution has control packets":         name[discovery.ControlPerLink] == 0 && tree[discovery.ControlPerLink] > 0,
		"latency includes the wait for the resolvers": tree[result.MeanLatency] > 2*tree[result.MeanHops]+1,
	} {
		if !holds {
			t.Errorf("not so: %s\nname %v\nflat %v\nhierarchy %v", claim, name, flat, tree)
		}
	}
}

func TestResolutionRepeatsItselfAndLosesNoRequestOnLossyLinks(t *testing.T) {
	flags := map[string]string{"discovery": "hierarchy", "source": "random", "rate": "200", "loss": "0.5%"}
	if first, second := runResolving(t, flags), runResolving(t, flags); !reflect.DeepEqual(first, second) {
		t.Errorf("two runs differ:\n%v\n%v", first, second)
	}
}

// farTree has siblings near and the producer far.
const farTree = `capacity = 20
contents = 1000
warmup = 4000
requests = 3000
rate = 10
[topology]
source = "tree:2x4"
delay = "2ms"
link = [{ from = "r1", to = "producer", delay = "50ms" }]`

func TestASummaryPaysAndIdealBoundsIt(t *testing.T) {
	run := func(way string) map[result.Metric]float64 {
		return simulate(t, "policy = 'lcp'\ndiscovery = '"+way+"'\n"+farTree).Metrics
	}
	name, hierarchy, summary, ideal := run("name"), run("hierarchy"), run("summary"), run("ideal")
	for claim, holds := range map[string]bool{
		"a summary is quicker than the name":     summary[result.MeanLatency] < 0.95*name[result.MeanLatency],
		"and than waiting for queries":           summary[result.MeanLatency] < hierarchy[result.MeanLatency],
		"with under half the control packets":    summary[discovery.ControlLoad] < hierarchy[discovery.ControlLoad]/2,
		"ideal is quicker still, and sends none": ideal[result.MeanLatency] < summary[result.MeanLatency] && ideal[discovery.ControlLoad] == 0,
	} {
		if !holds {
			t.Errorf("not so: %s\nname %v\nhierarchy %v\nsummary %v\nideal %v", claim, name, hierarchy, summary, ideal)
		}
	}
}

func TestAHomeStoresWhateverItsPlaceOnThePath(t *testing.T) {
	want := runResolving(t, map[string]string{"discovery": "hash"})[result.HitRatio]
	for _, policy := range []string{"lcd", "edge", "cl4m"} {
		if got := runResolving(t, map[string]string{"discovery": "hash", "policy": policy})[result.HitRatio]; got != want {
			t.Errorf("%s hit %v, and lce %v", policy, got, want)
		}
	}
}

func TestAdaptiveCountsTheCopyNextDoor(t *testing.T) {
	const load = "policy = 'adaptive'\n" + farTree
	name, summary := simulate(t, load).Metrics, simulate(t, "discovery = 'summary'\n"+load).Metrics
	if summary[result.Copies] > 0.7*name[result.Copies] || summary[result.MeanLatency] > 0.9*name[result.MeanLatency] {
		t.Errorf("by name %v\nwith a summary %v", name, summary)
	}
}

func TestBadResolutionFlags(t *testing.T) {
	for want, flags := range map[string]map[string]string{
		`--discovery: unknown discovery "hierarchi"; did you mean "hierarchy"`: {"discovery": "hierarchi"},
		`--source: unknown source "far"`:                                       {"discovery": "flat", "source": "far"},
		"--source: this needs a discovery":                                     {"source": "random"},
		`unknown measure "degre"; did you mean "degree"`:                       {"capacity-by": "degre"},
		"--central: 16 is out of range":                                        {"central": "16"},
		"--levels: 0 is out of range":                                          {"discovery": "hierarchy", "levels": "0"},
	} {
		if _, err := loadResolving(flags); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
