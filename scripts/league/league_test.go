package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/testbed"
)

func TestTheTableShowsALossInBold(t *testing.T) {
	got := tables([]match{
		{load{name: "won", topology: line, capacity: 3}, map[string]float64{"adaptive": 2, "lce": 4, "lcd": 2.5}, 1.6},
		{load{name: "lost", topology: "maps/geant", capacity: 5}, map[string]float64{"adaptive": 2.2, "lce": 2, "lcd": 3}, 0},
	})
	for _, want := range []string{
		"| won | line:4 | 3 | 4.000 | `lcd` | 2.500 | 2.000 | -20.0% | +25.0% |\n",
		"| lost | geant | 5 | 2.000 | `lce` | 2.000 | 2.200 | **+10.0%** |  |\n",
		"| `adaptive` | 5.0% | 10.0% | 1 |\n| `lcd` | 37.5% | 50.0% | 0 |\n| `lce` | 50.0% | 100.0% | 1 |\n",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in:\n%s", want, got)
		}
	}
}

func TestRunRewritesOnlyTheTables(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"page.md":           "above\n" + begin + "old\n" + end + "\nbelow\n",
		"traces/tiny.txt":   "a\nb\na\na\n",
		"traces/LICENSE":    "tiny",
		"topologies/README": "",
	} {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if err := run(t.Context(), dir, filepath.Join(dir, "page.md"), "tiny", testbed.Options{}); err != nil {
		t.Fatal(err)
	}
	text, _ := os.ReadFile(filepath.Join(dir, "page.md"))
	got := string(text)
	if !strings.HasPrefix(got, "above\n"+begin) || !strings.HasSuffix(got, end+"\nbelow\n") ||
		strings.Contains(got, "old") || !strings.Contains(got, "| tiny.txt | line:4 | 10 | 3.000 |") {
		t.Errorf("the page is:\n%s", got)
	}
}
