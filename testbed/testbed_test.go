package testbed_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/cli"
	"github.com/ndnd-cached/ndnd-cached/policy"
	"github.com/ndnd-cached/ndnd-cached/testbed"
)

// TestMain lets this binary stand in for ndnd-cached, as a custom build does.
func TestMain(m *testing.M) {
	if len(os.Args) > 1 && !strings.HasPrefix(os.Args[1], "-") {
		cli.Main()
		return
	}
	m.Run()
}

type flags = map[string]string

type row struct {
	Policy, Replacement, Method     string
	Capacity                        int
	Requests, Lost, Retransmissions float64
	HitRatio                        float64 `json:"hit_ratio"`
	MeanHops                        float64 `json:"mean_hops"`
	PathStretch                     float64 `json:"path_stretch"`
	TrueCost                        float64 `json:"true_cost"`
	Latency                         float64 `json:"mean_latency_ms"`
	LinkLoad                        float64 `json:"link_load"`
	Copies                          float64 `json:"copies_per_content"`
}

type runner func(*testbed.Experiment, context.Context, testbed.Options) (*testbed.Results, error)

var (
	inSim     runner = (*testbed.Experiment).Simulate
	onDaemons runner = (*testbed.Experiment).Run
	byModel   runner = (*testbed.Experiment).Model
)

func (run runner) results(t *testing.T, given flags, o testbed.Options) *testbed.Results {
	t.Helper()
	e, err := testbed.Load("", given)
	if err != nil {
		t.Fatal(err)
	}
	results, err := run(e, t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	return results
}

func (run runner) rows(t *testing.T, given flags, o testbed.Options) []row {
	t.Helper()
	return parseRows(t, asJSON(t, run.results(t, given, o)))
}

func asJSON(t *testing.T, results *testbed.Results) []byte {
	t.Helper()
	var text bytes.Buffer
	if err := results.WriteJSON(&text); err != nil {
		t.Fatal(err)
	}
	return text.Bytes()
}

func parseRows(t *testing.T, text []byte) (rows []row) {
	t.Helper()
	if err := json.Unmarshal(text, &rows); err != nil || len(rows) == 0 {
		t.Fatalf("no rows in %q: %v", text, err)
	}
	return rows
}

func within(share, got, want float64) bool { return math.Abs(got-want) <= share*want }

func names(definitions []policy.Definition) string {
	var list []string
	for _, d := range definitions {
		list = append(list, d.Name)
	}
	return strings.Join(list, ",")
}

func TestDaemonsAgreeWithTheSimulator(t *testing.T) {
	for name, given := range map[string]flags{
		"every placement":   {"policy": names(policy.Placements()), "capacity": "5"},
		"every replacement": {"policy": "lce", "replacement": names(policy.Replacements()), "capacity": "5", "topology": "line:2"},
		"a tree":            {"policy": "probcache,marking,cost", "capacity": "5", "topology": "tree:2x3", "warmup": "100"},
	} {
		t.Run(name, func(t *testing.T) {
			simulated := inSim.rows(t, given, testbed.Options{})
			for i, got := range onDaemons.rows(t, given, testbed.Options{}) {
				want := simulated[i]
				if got.Lost != 0 || !within(0.01, got.TrueCost, want.TrueCost) || !within(0.02, got.LinkLoad, want.LinkLoad) || !within(0.2, got.Copies, want.Copies) {
					t.Errorf("daemons gave %+v\nthe simulator %+v", got, want)
				}
			}
		})
	}
}

func TestDaemonsMoveACopyDown(t *testing.T) {
	given := flags{"policy": "lcd,none", "capacity": "1", "topology": "line:3", "contents": "1", "requests": "4", "delay": "5ms"}
	rows := onDaemons.rows(t, given, testbed.Options{})
	if lcd := rows[0]; lcd.TrueCost != 4+3+2+1 || lcd.HitRatio != 0.75 || lcd.Latency < 25 {
		t.Errorf("lcd gave %+v", lcd)
	}
	if none := rows[1]; none.TrueCost != 4*4 || none.HitRatio != 0 || none.Latency < 40 {
		t.Errorf("none gave %+v", none)
	}
}

func TestCostSavesNinePercentInTheThesis(t *testing.T) {
	run := inSim
	if os.Getenv("NDND_CACHED_LONG") != "" {
		run = onDaemons
	}
	cost := map[string]float64{}
	for _, r := range run.rows(t, flags{"policy": "lce,cost", "alpha": "0.7,0.8,0.9,1", "seeds": "4"}, testbed.Options{}) {
		cost[fmt.Sprint(r.Policy, r.Capacity)] += r.TrueCost
	}
	for _, k := range []string{"3", "5", "7", "10"} {
		if saving := 1 - cost["cost"+k]/cost["lce"+k]; !(saving >= 0.09) {
			t.Errorf("at capacity %s cost saves %.3f", k, saving)
		}
	}
}

func TestShardsMergeIntoTheWhole(t *testing.T) {
	given, dir := flags{"seeds": "3", "requests": "100", "profile": "wifi"}, t.TempDir()
	for _, shard := range []string{"0/7", "1/7", "2/7", "3/7", "4/7", "5/7", "6/7"} {
		if _, err := testbed.Merge(dir); err == nil {
			t.Errorf("merged without shard %s", shard)
		}
		if err := inSim.results(t, given, testbed.Options{Shard: shard}).Save(dir); err != nil {
			t.Fatal(err)
		}
	}
	merged, err := testbed.Merge(dir)
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(asJSON(t, merged), asJSON(t, inSim.results(t, given, testbed.Options{Jobs: 3}))) {
		t.Error("the merged shards differ from the whole sweep")
	}

	other := t.TempDir()
	if err := inSim.results(t, flags{"requests": "9"}, testbed.Options{Shard: "1/7"}).Save(other); err != nil {
		t.Fatal(err)
	}
	for extra, want := range map[string]string{
		filepath.Join(dir, "runs-2-of-7.json"): "hold the same run",
		other:                                  "differ in their scenario",
		"testbed.go":                           "not a whole file of runs",
	} {
		if _, err := testbed.Merge(dir, extra); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("with %s: got %v, want %s", extra, err, want)
		}
	}
}

func TestModelRows(t *testing.T) {
	given := flags{"topology": "line:1", "contents": "1000", "capacity": "50", "policy": "lce,lcp:p=1,cost"}
	// The Che approximation and the share of the 50 most popular, as Icarus computes them.
	want := map[string]float64{"standard": 0.26162, "correlated": 0.26162, "optimal": 0.42133}
	rows := byModel.rows(t, given, testbed.Options{})
	for _, r := range rows {
		if !within(0.005, r.HitRatio, want[r.Method]) || !within(1e-9, r.PathStretch, r.MeanHops/2) || len(rows) != 5 {
			t.Errorf("got %+v among %d rows", r, len(rows))
		}
	}
}

func TestEveryPublicDataFileRuns(t *testing.T) {
	topologies, _ := filepath.Glob("../../shared/data/topologies/*")
	traces, _ := filepath.Glob("../../shared/data/traces/*[0-9].t*")
	if len(topologies) == 0 {
		t.Skip("the public topologies and traces are not beside the project")
	}
	for flag, paths := range map[string][]string{"topology": topologies, "trace": traces} {
		for _, path := range paths {
			r := inSim.rows(t, flags{flag: path, "policy": "lcd", "capacity": "10"}, testbed.Options{})[0]
			if r.HitRatio <= 0 || r.MeanHops < 1 || r.Requests < 500 {
				t.Errorf("%s gave %+v", path, r)
			}
		}
	}
}
