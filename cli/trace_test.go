package cli

import (
	"fmt"
	"strings"
	"testing"
)

func TestTracePrintsWhatItReadAndTheCurve(t *testing.T) {
	// Of the two repeats, a comes after one other object and b after two.
	const given = "1 a x\n2 b x\n3 a x\n4 c x\n5 b x\n"
	for line, want := range map[string]string{
		"trace given --column 2": "given: 5 requests, read as a table, with keys in column 2. Rows used: 5; passed over: 0. " +
			"Requests 5 Objects 3 One-offs 1, 33.3% of the objects Alpha unknown: too few objects have 5 requests " +
			"capacity of the objects LRU miss ratio 1 33.333% 1.0000 2 66.667% 0.8000 3 100.000% 0.6000",
		"trace given --column 2 --json": `"alpha": null, "lru": [ { "capacity": 1, "miss_ratio": 1 }, { "capacity": 2, "miss_ratio": 0.8 },`,
		"trace given --format keys":     "Objects 5",
		"trace given":                   "set --column",
		"trace .":                       "is a directory",
		"sim --trace .":                 "must be a regular file",
	} {
		stdout, _, err := executeIn(t, given, strings.Fields(line)...)
		if got := strings.Join(strings.Fields(fmt.Sprint(stdout, err)), " "); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", line, got, want)
		}
	}
}
