package report

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// awkward is a router's name that HTML, a script and a spreadsheet could each misread.
const awkward = `=1+1,"</script><b>é`

// sweep makes up results in which cost saves a fifth of lce's true cost.
func sweep(t *testing.T, capacities []int, alphas []float64, seeds ...uint64) *result.Set {
	t.Helper()
	network, err := topology.Build(topology.Spec{Links: []topology.LinkSpec{
		{From: "consumer", To: awkward}, {From: awkward, To: "core"}, {From: "core", To: "producer"},
	}})
	if err != nil {
		t.Fatal(err)
	}
	set := &result.Set{Runner: "sim", Version: "v1.2.3", Scenario: "seeds = 2 # <i>", Topology: network, Workload: "Zipf", Seeds: seeds}
	for _, k := range capacities {
		for _, alpha := range alphas {
			set.Combinations = append(set.Combinations,
				result.Combination{Policy: "lce", Replacement: "lru", Capacity: k, Alpha: &alpha},
				result.Combination{Policy: "cost", Replacement: "cost", Capacity: k, Alpha: &alpha})
		}
	}
	for i := range set.Combinations {
		for _, seed := range seeds {
			hits := 0.25*float64(1+i%2) + 0.002*float64(seed-1)
			set.Runs = append(set.Runs, result.Run{Combination: i, Seed: seed, Figures: result.Figures[float64]{
				Metrics: map[result.Metric]float64{
					result.Requests: 500, result.Lost: 0, result.HitRatio: hits, result.TrueCost: 1000 - 200*float64(i%2),
				},
				Routers: []result.Router[float64]{{Node: 1, HitRatio: 0.125, Served: 0.125}, {Node: 2, HitRatio: hits, Served: hits - 0.125}},
				Levels:  []result.Level[float64]{{Level: 1, HitRatio: 0.125, Served: 0.125}, {Level: 2, HitRatio: hits, Served: hits - 0.125}},
				Links:   make([]result.Link[float64], 3),
			}})
		}
	}
	set.Summarize()
	return set
}

func TestTableSetsSavingsBesideTheThesis(t *testing.T) {
	set := sweep(t, []int{3, 4}, []float64{0.8}, 1, 2)
	set.Thesis = true
	var got strings.Builder
	if err := Table(&got, set); err != nil {
		t.Fatal(err)
	}
	const want = `Simulation, inline: Zipf, replacement lru, alpha 0.8, 500 requests
Means of 2 seeds, with 95% confidence intervals.

Saving in true cost against lce:
policy                         k = 3  k = 4
cost                           20.0%  20.0%
cost in the thesis (Table 3)  16.83%

policy  capacity  hit ratio       true cost  saving
lce            3      25.1% ±1.3       1000    0.0%
cost           3      50.1% ±1.3        800   20.0%
lce            4      25.1% ±1.3       1000    0.0%
cost           4      50.1% ±1.3        800   20.0%
`
	if got.String() != want {
		t.Errorf("got\n%s\nwant\n%s", got.String(), want)
	}
}

func TestBoundIsLabelledEvenAlone(t *testing.T) {
	set := sweep(t, []int{3}, []float64{0.8}, 1)
	set.Rows = set.Rows[:1]
	set.Rows[0].Labels = []result.Label{{Name: "method", Value: "bound"}}
	set.Combinations[0] = set.Rows[0].Combination
	var got strings.Builder
	if err := Table(&got, set); err != nil || !strings.Contains(got.String(), "lce     bound") {
		t.Errorf("got %s, %v", got.String(), err)
	}
}

func TestJSONHasFlatRowsWithNullForWhatIsNotKnown(t *testing.T) {
	set := sweep(t, []int{3}, []float64{0.8}, 1)
	set.Rows[1].Alpha = nil
	var text bytes.Buffer
	if err := JSON(&text, set); err != nil {
		t.Fatal(err)
	}
	var rows []map[string]json.RawMessage
	if err := json.Unmarshal(text.Bytes(), &rows); err != nil || len(rows) != 2 {
		t.Fatalf("%v in %s", err, text.Bytes())
	}
	for name, want := range map[string]string{
		"policy": `"cost"`, "replacement": `"cost"`, "capacity": "3", "alpha": "null", "seeds": "1",
		"requests": "500", "lost": "0", "hit_ratio": "0.5", "hit_ratio_ci95": "null", "true_cost": "800",
	} {
		if got := string(rows[1][name]); got != want {
			t.Errorf("%s is %s, want %s", name, got, want)
		}
	}
	var routers []struct{ Router string }
	if err := json.Unmarshal(rows[1]["routers"], &routers); err != nil || routers[0].Router != awkward {
		t.Errorf("routers are %v, %v", routers, err)
	}
	if levels := string(rows[1]["levels"]); !strings.Contains(levels, `"served": 0.375, "served_ci95": null, "area_hit_ratio": 0.5`) {
		t.Errorf("levels are %s", levels)
	}
}

// written returns the files that Write makes, by name.
func written(t *testing.T, set *result.Set) map[string]string {
	t.Helper()
	dir := t.TempDir()
	if err := Write(dir, set); err != nil {
		t.Fatal(err)
	}
	entries, _ := os.ReadDir(dir)
	files := map[string]string{}
	for _, entry := range entries {
		content, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		if err != nil {
			t.Fatal(err)
		}
		files[entry.Name()] = string(content)
	}
	return files
}

func TestReportIsCompleteSelfContainedAndRepeatable(t *testing.T) {
	set := sweep(t, []int{3, 5}, []float64{0.7, 0.8, 1}, 1, 2)
	set.Thesis = true
	files := written(t, set)
	for name, content := range written(t, set) {
		if files[name] != content {
			t.Errorf("%s differs between two writes", name)
		}
		if strings.HasSuffix(name, ".svg") && xml.Unmarshal([]byte(content), new(struct{})) != nil {
			t.Errorf("%s is not well-formed", name)
		}
	}
	for name, want := range map[string]string{
		"figure5.svg": "(c) alpha = 1", "figure5.pdf": "%PDF", "saving.svg": thesisSeries, "savings.csv": "0.1889", Page: "1 to 2",
	} {
		if !strings.Contains(files[name], want) {
			t.Errorf("%s lacks %q", name, want)
		}
	}
	for _, m := range regexp.MustCompile(`(src|href)="([^"#]+)"`).FindAllStringSubmatch(files[Page], -1) {
		if !strings.HasPrefix(m[2], "data:") && (m[1] == "src" || files[m[2]] == "") {
			t.Errorf("the page depends on %s", m[2])
		}
	}
	if page := files[Page]; !strings.Contains(page, "v1.2.3") || !strings.Contains(page, "seeds = 2 # &lt;i&gt;") {
		t.Error("the page lacks the version or the scenario")
	}
}

func TestNamesStayText(t *testing.T) {
	files := written(t, sweep(t, []int{3}, []float64{0.8}, 1))
	for _, name := range []string{Page, "topology.svg"} {
		if strings.Contains(files[name], "<b>") || !strings.Contains(files[name], "&lt;b&gt;é") {
			t.Errorf("%s does not escape the name", name)
		}
	}
	lines, err := csv.NewReader(strings.NewReader(files["routers.csv"])).ReadAll()
	if err != nil || lines[1][slices.Index(lines[0], "router")] != "'"+awkward {
		t.Errorf("routers.csv is %q, %v", lines, err)
	}
}

func TestSweepDecidesTheKindOfPlot(t *testing.T) {
	for _, c := range []struct {
		capacities     []int
		alphas         []float64
		xLabel         string
		panels, points int
	}{
		{[]int{0}, []float64{1}, "", 1, 1},
		{[]int{3}, []float64{1, 0}, "Zipf alpha", 1, 2},
		{[]int{1000, 1, 10}, []float64{1}, "Cache capacity (packets)", 1, 3},
		{[]int{0, 1000}, []float64{0.8, 1}, "Cache capacity (packets)", 2, 2},
	} {
		all := figures(sweep(t, c.capacities, c.alphas, 1))
		if f := all[0]; f.xLabel != c.xLabel || len(f.panels) != c.panels || len(f.panels[0].series[1].points) != c.points {
			t.Errorf("%+v gives %+v", c, f)
		}
		for _, f := range all {
			if svg, err := f.svg(); err != nil || bytes.Contains(svg, []byte("NaN")) {
				t.Errorf("%+v: %s cannot be drawn: %v", c, f.name, err)
			}
		}
	}
}
