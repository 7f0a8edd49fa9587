package main

import (
	"encoding/json"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/policy/policytest"
)

func TestSpacedKeepsTheContract(t *testing.T) {
	if err := policytest.Check("spaced", "lru"); err != nil {
		t.Error(err)
	}
}

func output(t *testing.T, program string, args ...string) []byte {
	t.Helper()
	var log strings.Builder
	command := exec.CommandContext(t.Context(), program, args...)
	command.Stderr = &log
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s", command, err, &log)
	}
	return out
}

func TestTheBuildRunsBothEverywhere(t *testing.T) {
	program := filepath.Join(t.TempDir(), "plugin")
	output(t, "go", "build", "-buildvcs=false", "-o", program, ".")
	if list := output(t, program, "policies"); !strings.Contains(string(list), ":gap=2") {
		t.Errorf("spaced is not listed:\n%s", list)
	}
	// The first request crosses 5 links and leaves a copy at the third router from
	// the producer. The other nine cross 2.
	const want = 5 + 9*2
	for _, command := range []string{"sim", "testbed"} {
		var rows []struct {
			TrueCost float64 `json:"true_cost"`
		}
		out := output(t, program, command, "--json", "--policy", "spaced:gap=3", "--strategy", "rotate:patience=1000",
			"--topology", "line:4", "--capacity", "1", "--contents", "1", "--requests", "10", "--out", t.TempDir())
		if err := json.Unmarshal(out, &rows); err != nil || len(rows) != 1 || rows[0].TrueCost != want {
			t.Errorf("%s: want a true cost of %d, got %s (%v)", command, want, out, err)
		}
	}
}
