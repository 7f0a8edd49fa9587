package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTheTablesShowALossInBold(t *testing.T) {
	of := func(policy string, hops float64) score {
		return score{Policy: policy, Replacement: "lru", Hops: hops, Interval: 0.01}
	}
	got := tables([]match{
		{
			load{name: "won", topology: line, capacity: "3"}, of("adaptive", 2), of("lcp:p=0.1", 2.5), of("lce", 4), of("lce", 3),
			map[string]float64{"adaptive": 2, "lce": 4, "lcp": 2.5}, 1.6,
		},
		{
			load{name: "lost", topology: oneCache, capacity: "1%"}, of("adaptive", 1.55), of("grd", 1.5), of("lce", 1.8), of("lce", 1.3),
			map[string]float64{"adaptive": 1.55, "grd": 1.5}, 0,
		},
	})
	for _, want := range []string{
		"| won | line:4 | 3 | 4.000 | `lcp:p=0.1` | 2.500 ±0.010 | 2.000 ±0.010 | -20.0% | 3.000 | +25.0% |\n",
		"| `adaptive` | 0.0% | 0.0% | 1 |\n| `lcp` | 25.0% | 25.0% | 0 |\n| `lce` | 100.0% | 100.0% | 0 |\n",
		"| lost | 1% | 0.8000 | `grd` | 0.5000 | 0.5500 | **+10.0%** | 0.3000 |\n",
		"closes 50.0% of the way from `lru` to `belady`, and the best rival of each load 60.0%",
		"| `adaptive` | 10.0% | 10.0% | 0 |\n",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in:\n%s", want, got)
		}
	}
}

func TestRunRewritesOnlyTheTablesWithTheHeldOutHalf(t *testing.T) {
	dir, text := t.TempDir(), ""
	for n := range 400 {
		text += fmt.Sprintf("k%d\n", n/2)
	}
	for name, text := range map[string]string{
		"page.md":              "above\n" + begin + "old\n" + end + "\nbelow\n",
		"traces/tiny1.txt":     "a\n",
		"traces/tiny2-web.txt": text,
		"traces/LICENSE":       "tiny",
		"topologies/README":    "",
	} {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	var pages [2]string // the second from kept scores
	for i := range pages {
		r := referee{keep: filepath.Join(dir, "scores.json")}
		if err := r.run(t.Context(), heldOut, dir, filepath.Join(dir, "page.md"), "tiny"); err != nil {
			t.Fatal(err)
		}
		page, _ := os.ReadFile(filepath.Join(dir, "page.md"))
		pages[i] = string(page)
	}
	got := pages[0]
	if !strings.HasPrefix(got, "above\n"+begin) || !strings.HasSuffix(got, end+"\nbelow\n") ||
		strings.Contains(got, "old") || strings.Contains(got, "tiny1") || got != pages[1] ||
		!strings.Contains(got, "| tiny2-web | 1% | 0.5000 |") || !strings.Contains(got, "| tiny2-web | tree:2x3 | 100 |") {
		t.Errorf("the page is:\n%s", got)
	}
}
