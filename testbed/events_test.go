package testbed_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/testbed"
)

// play runs a scenario, and returns its only row and the directory of its streams.
func (run runner) play(t *testing.T, scenario string) (row, string) {
	t.Helper()
	dir := t.TempDir()
	path := filepath.Join(dir, "s.toml")
	if err := os.WriteFile(path, []byte(scenario), 0o666); err != nil {
		t.Fatal(err)
	}
	e, err := testbed.Load(path, nil)
	if err != nil {
		t.Fatal(err)
	}
	results, err := run(e, t.Context(), testbed.Options{Out: dir, LogRequests: true})
	if err != nil {
		t.Fatal(err)
	}
	return parseRows(t, asJSON(t, results))[0], dir
}

// In a square, the way from r1 to r2 is direct, or else over r3 and r4.
const square = `
[topology]
source = "line:2"
link = [{from = "r1", to = "r3"}, {from = "r3", to = "r4"}, {from = "r4", to = "r2"}]
`

// The events fall between requests, which are half a second apart.
func TestEveryEventDoesTheSameOnDaemons(t *testing.T) {
	const scenario = `
policy = "lcd"
capacity = 1
contents = 1
requests = 8
arrivals = "constant"
rate = 2
reroute_delay = "0s"
event = [
	{at = "990ms", restart = "r1"},
	{at = "1490ms", fail = ["r1", "r2"]}, {at = "1490ms", restart = "r1"},
	{at = "1990ms", fail = "r2"}, {at = "1990ms", restart = "r4"},
	{at = "2490ms", restore = "r2"},
	{at = "2990ms", move = "consumer", to = "r4"},
	{at = "3490ms", move = "consumer", to = "r1"}, {at = "3490ms", restore = ["r2", "r1"]},
]` + square
	want := []string{"miss producer 3", "hit r2 2", "hit r2 2", "hit r2 4", "nacked  0", "miss producer 5", "hit r2 2", "hit r2 2"}
	for name, run := range map[string]runner{"sim": inSim, "testbed": onDaemons} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			// A machine that stalls lets an event overtake a request.
			var got []string
			for try := 0; try < 5 && !slices.Equal(got, want); try++ {
				_, dir := run.play(t, scenario)
				got = column(readLines(t, dir, "requests.csv"), "outcome", "source", "hops")
			}
			if !slices.Equal(got, want) {
				t.Errorf("got %q", got)
			}
		})
	}
}

func TestAFailingLinkShowsAsADipAndARecovery(t *testing.T) {
	const scenario = `
policy = "edge"
capacity = 10
requests = 1000
arrivals = "constant"
rate = 200
interval = "1s"
event = [{at = "1s", fail = ["r1", "r2"]}]
` + square
	t.Parallel()
	simulated, simDir := inSim.play(t, scenario)
	var measured row
	var dir string
	// A machine that stalls changes the order in which the caches see the Data.
	agree := false
	for try := 0; try < 5 && !agree; try++ {
		measured, dir = onDaemons.play(t, scenario)
		agree = within(0.03, measured.TrueCost, simulated.TrueCost) && within(0.03, measured.PathStretch, simulated.PathStretch)
	}
	if measured.Lost != 0 || !agree {
		t.Errorf("daemons gave %+v\nthe simulator %+v", measured, simulated)
	}
	for _, series := range [][]line{readLines(t, simDir, "series.csv"), readLines(t, dir, "series.csv")} {
		before, during, after := series[0], series[1], series[4]
		if during.number("answered") > 100 || after.number("answered") < 100 || after.number("mean_hops") < before.number("mean_hops")+1 {
			t.Errorf("got %q", column(series, "end_s", "answered", "mean_hops"))
		}
	}
}

func TestDaemonsShareAChannel(t *testing.T) {
	// Ten packets of 2,000 bytes cross three links at 20 ms each.
	const scenario = `
policy = "none"
capacity = 0
requests = 1
window = 10
workload = {segment = 2000, sizes.mean = 20000}
topology = {source = "line:2", delay = "0s", rate = "800kbps", channel = "air"}
`
	for name, run := range map[string]runner{"sim": inSim, "testbed": onDaemons} {
		if r, _ := run.play(t, scenario); r.Latency < 600 {
			t.Errorf("%s gave %+v", name, r)
		}
	}
}
