package testbed_test

import (
	"bytes"
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/testbed"
)

// A line is one of a CSV file, by the titles of its columns.
type line map[string]string

func (l line) number(title string) float64 {
	x, _ := strconv.ParseFloat(l[title], 64)
	return x
}

func read(t *testing.T, dir, name string) []byte {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func readLines(t *testing.T, dir, name string) (lines []line) {
	t.Helper()
	records, err := csv.NewReader(bytes.NewReader(read(t, dir, name))).ReadAll()
	if err != nil || len(records) < 2 {
		t.Fatalf("%s has %d lines: %v", name, len(records), err)
	}
	for _, record := range records[1:] {
		l := line{}
		for i, title := range records[0] {
			l[title] = record[i]
		}
		lines = append(lines, l)
	}
	return lines
}

func column(lines []line, titles ...string) (cells []string) {
	for _, l := range lines {
		var own []string
		for _, title := range titles {
			own = append(own, l[title])
		}
		cells = append(cells, strings.Join(own, " "))
	}
	return cells
}

func TestTheLogAndTheSeriesFollowACopyDown(t *testing.T) {
	given := flags{"policy": "lcd", "capacity": "1", "topology": "line:3", "contents": "1", "warmup": "1", "requests": "4", "interval": "2"}
	for name, run := range map[string]runner{"sim": inSim, "testbed": onDaemons} {
		dir := t.TempDir()
		run.results(t, given, testbed.Options{Out: dir, LogRequests: true})
		got := column(readLines(t, dir, "requests.csv"), "request", "warmup", "outcome", "source", "hops")
		if want := []string{"1 true miss producer 4", "2 false hit r3 3", "3 false hit r2 2", "4 false hit r1 1", "5 false hit r1 1"}; !slices.Equal(got, want) {
			t.Errorf("%s logged %q", name, got)
		}
		got = column(readLines(t, dir, "series.csv"), "ended", "warmup", "hit_ratio", "path_stretch")
		if want := []string{"2 1 0.5 0.875", "4 0 1 0.375", "5 0 1 0.25"}; !slices.Equal(got, want) {
			t.Errorf("%s gave the series %q", name, got)
		}
		if files, _ := os.ReadDir(dir); len(files) != 2 {
			t.Errorf("%s left %v", name, files)
		}
	}
}

func TestStreamsAddUpAndDoNotDependOnTheJobs(t *testing.T) {
	given := flags{"policy": "lce,cost", "capacity": "5", "seeds": "2", "rate": "50", "profile": "wifi", "interval": "10ms"}
	one, many := t.TempDir(), t.TempDir()
	inSim.results(t, given, testbed.Options{Out: many, LogRequests: true, Jobs: 4})
	rows := inSim.rows(t, given, testbed.Options{Out: one, LogRequests: true, Jobs: 1})
	for _, name := range []string{"series.csv", "requests.csv"} {
		if !bytes.Equal(read(t, one, name), read(t, many, name)) {
			t.Errorf("%s depends on the jobs", name)
		}
	}
	hops, requests := map[string]float64{}, map[string]float64{}
	for _, l := range readLines(t, one, "requests.csv") {
		hops[l["policy"]] += l.number("hops") / 2
	}
	for _, l := range readLines(t, one, "series.csv") {
		requests[l["policy"]] += l.number("requests") / 2
		if (l["requests"] == "0") != (l["hit_ratio"] == "") {
			t.Fatalf("only an empty interval has no hit ratio: %v", l)
		}
	}
	for _, r := range rows {
		if hops[r.Policy] != r.TrueCost || requests[r.Policy] != r.Requests {
			t.Errorf("the streams have %v hops and %v requests, and the row %+v", hops[r.Policy], requests[r.Policy], r)
		}
	}
}

func TestTheScenarioOfASeriesRepeatsIt(t *testing.T) {
	for _, interval := range []string{"100", "250ms"} {
		dir, again := t.TempDir(), t.TempDir()
		results := inSim.results(t, flags{"policy": "lce", "capacity": "5", "interval": interval}, testbed.Options{Out: dir})
		if err := results.Save(dir); err != nil {
			t.Fatal(err)
		}
		e, err := testbed.Load(filepath.Join(dir, "repeat.toml"), nil)
		if err == nil {
			_, err = e.Simulate(t.Context(), testbed.Options{Out: again})
		}
		if err != nil || !bytes.Equal(read(t, dir, "series.csv"), read(t, again, "series.csv")) || len(read(t, dir, "series_hit_ratio.svg")) == 0 {
			t.Errorf("interval %s: %v", interval, err)
		}
	}
}

func TestALongTableGivesWayToTheSavings(t *testing.T) {
	for caption, given := range map[string]flags{
		"against lce, as a mean over alpha:": {"alpha": "0.7,0.8,0.9,1"},
		"against lce with fifo:":             {"policy": "lce,lcd,edge", "replacement": "fifo,lru"},
	} {
		var text strings.Builder
		if err := inSim.results(t, given, testbed.Options{}).WriteTable(&text); err != nil {
			t.Fatal(err)
		}
		if lines := strings.Split(text.String(), "\n"); len(lines) > 15 || lines[3] != "Saving in true cost "+caption {
			t.Errorf("got\n%s", &text)
		}
	}
}

func TestLatencyIsPlottedOnlyOverLinksThatTakeTime(t *testing.T) {
	for delay, want := range map[string]bool{"0": false, "1ms": true} {
		dir := t.TempDir()
		given := flags{"policy": "lce,none", "topology": "line:1", "capacity": "5", "contents": "2", "requests": "20", "delay": delay}
		if err := onDaemons.results(t, given, testbed.Options{}).Save(dir); err != nil {
			t.Fatal(err)
		}
		if _, err := os.Stat(filepath.Join(dir, "p95_latency_ms.svg")); (err == nil) != want || readLines(t, dir, "results.csv")[0].number("p95_latency_ms") == 0 {
			t.Errorf("with a delay of %s: %v", delay, err)
		}
	}
}
