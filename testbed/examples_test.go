package testbed_test

import (
	"maps"
	"path/filepath"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/testbed"
)

func TestEveryExampleScenarioRuns(t *testing.T) {
	if testing.Short() {
		t.Skip("long simulations, each on one goroutine")
	}
	paths, _ := filepath.Glob("../examples/scenarios/*.toml")
	if len(paths) == 0 {
		t.Fatal("no examples found")
	}
	// Some need a file that is not ours to ship, or would take long.
	changes := map[string]flags{
		"resolution-tiscali.toml": {"topology": "tree:2x3", "capacity": "200", "warmup": "200"},
		"resolution-summary.toml": {"topology": "tree:2x3", "capacity": "200", "warmup": "200"},
		"tree.toml":               {"capacity": "100", "warmup": "200"},
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			given := flags{"requests": "200", "seeds": "1"}
			maps.Copy(given, changes[filepath.Base(path)])
			e, err := testbed.Load(path, given)
			if err != nil {
				t.Fatal(err)
			}
			results, err := e.Simulate(t.Context(), testbed.Options{})
			if err != nil {
				t.Fatal(err)
			}
			for _, r := range parseRows(t, asJSON(t, results)) {
				if r.Requests != 200 || r.Lost != 0 || r.MeanHops < 1 {
					t.Errorf("got %+v", r)
				}
			}
		})
	}
}
