package scenario

import (
	"cmp"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode/utf16"
)

type flags = map[string]string

// load reads text as s.toml, beside a trace of five requests.
func load(t *testing.T, text string, given flags) (*Experiment, error) {
	t.Helper()
	dir := t.TempDir()
	for name, content := range map[string]string{"s.toml": cmp.Or(text, "# all by flags"), "trace.txt": "1\n2\n1\n3\n1\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return Load(filepath.Join(dir, "s.toml"), given)
}

func mustLoad(t *testing.T, text string, given flags) *Experiment {
	t.Helper()
	e, err := load(t, text, given)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func TestNothingGivenIsTheThesis(t *testing.T) {
	e, err := Load("", nil)
	if err != nil || !e.isThesis() || len(e.Combinations) != 5*4*4 || e.Seeds < 2 || e.Impaired {
		t.Fatalf("got %+v, %v", e, err)
	}
	e, err = Load("", flags{"policy": "lcd"})
	if err != nil || e.isThesis() || !reflect.DeepEqual(e.Alpha, List[float64]{0.8}) || e.Seeds != 1 {
		t.Errorf("with a flag, got %+v, %v", e, err)
	}
}

func TestSpellingsOfOneScenario(t *testing.T) {
	const clean = "policy = ['lcd', 'cost']\ncapacity = [5]\nalpha = [1.0]\n[topology]\nsource = 'tree:2x2'\n"
	windows := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(strings.ReplaceAll(clean, "\n", "\r\n"))) {
		windows = append(windows, byte(unit), byte(unit>>8))
	}
	want := mustLoad(t, clean, nil)
	for name, e := range map[string]*Experiment{
		"UTF-16":        mustLoad(t, string(windows), nil),
		"single values": mustLoad(t, "Policy = 'LCD, Cost'\ncapacity = 5\nalpha = 1\ntopology = 'Tree:2x2'", nil),
		"flags win":     mustLoad(t, "capacity = [1, 2]\ntopology = 'line:9'", flags{"policy": "lcd,cost,LCD", "capacity": "5,5", "alpha": "1", "topology": "tree:2x2"}),
	} {
		if !reflect.DeepEqual(e.Combinations, want.Combinations) || !reflect.DeepEqual(e.Graph, want.Graph) {
			t.Errorf("%s: got %v on %v", name, e.Combinations, e.Graph)
		}
	}
}

func TestFaultsNameTheirPlace(t *testing.T) {
	for _, c := range []struct {
		text  string
		given flags
		want  string
	}{
		{"\npolicy = 'probecache'", nil, `s.toml:2: policy: unknown policy "probecache"; did you mean "probcache"?`},
		{"polcy = 'lce'", nil, `s.toml:1: polcy: unknown key "polcy"; did you mean "policy"?`},
		{"policy = []", nil, "s.toml:1: policy: give at least one value"},
		{"capacity = 2.5", nil, `s.toml:1: capacity: want a whole number, not "2.5"`},
		{"[topology]\nprofile = 'wify'", nil, `s.toml:2: topology.profile: unknown profile "wify"`},
		{"[topology]\n\nconsumers = ['nobody']", nil, "s.toml:3: topology.consumers:"},
		{"[workload]\nshift_every = -1", nil, "s.toml:2: workload.shift_every:"},
		{"arrivals = 'poisson'", nil, "s.toml:1: arrivals: poisson arrivals need a rate"},
		{"arrivals = 'sequential'\nrate = 3", nil, "s.toml:2: rate: sequential arrivals have no rate"},
		{"warmup = 5\nworkload.trace = 'trace.txt'", nil, "s.toml:1: warmup: the trace has 5 requests"},
		{"capacity = 3", flags{"capacity": "-1"}, "--capacity: -1 is out of range"},
		{"", flags{"replacement": "mru"}, `--replacement: unknown replacement "mru"`},
		{"", flags{"alpha": "NaN"}, "--alpha: NaN is out of range"},
		{"", flags{"requests": "0"}, "--requests: 0 is out of range"},
		{"", flags{"topology": "line:x"}, "--topology: line:x: want line:N"},
		{"", flags{"topology": "line:300"}, "--topology: a route has 301 hops"},
		{"", flags{"delay": "5"}, "--delay:"},
		{"", flags{"seeds": "1e6"}, "--seeds: the sweep has 20000000 runs"},
		{"", flags{"contents": "1e9", "capacity": "1e9", "requests": "1e10"}, "--capacity: the caches could take"},
	} {
		if _, err := load(t, c.text, c.given); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q with %v: got %v, want %s", c.text, c.given, err, c.want)
		}
	}
}

func TestATraceRunsWholeUnlessCut(t *testing.T) {
	for want, given := range map[int]flags{5: {"requests": "99"}, 4: {"warmup": "1"}, 2: {"requests": "2"}} {
		e := mustLoad(t, "workload.trace = 'trace.txt'", given)
		if e.Requests != want || e.Combinations[0].Alpha != nil {
			t.Errorf("%v: %d requests, want %d", given, e.Requests, want)
		}
	}
}

func TestCachesAddUpToTheBudget(t *testing.T) {
	e := mustLoad(t, "policy = 'lce'\ncapacity = [0, 1, 10, 1001]\ncapacity_per = 'network'\n"+
		"[topology]\nsource = 'tree:2x3'\ncaches = {r1 = 0, r2 = 2.5}", nil)
	for n := range e.Trials() {
		trial, sum := e.Trial(n), 0
		for _, node := range e.Graph.Routers() {
			sum += trial.Router(node).Cache.Capacity
		}
		if want := trial.Combination().Capacity; sum != want || trial.Router(0).Cache.Capacity != 0 {
			t.Errorf("a budget of %d gives %d packets, %d of them where no cache is", want, sum, trial.Router(0).Cache.Capacity)
		}
	}
}

func TestAProfileFillsOnlyWhatIsNotGiven(t *testing.T) {
	e := mustLoad(t, "", flags{"profile": "WiFi", "delay": "7ms"})
	if link := e.Graph.Links[0]; !e.Impaired || link.Delay != 7*time.Millisecond || link.Loss == 0 || e.Jitter() == 0 {
		t.Errorf("got %+v", link)
	}
}

func TestTheRecordedScenarioRepeats(t *testing.T) {
	for _, e := range []*Experiment{
		mustLoad(t, "workload.trace = 'trace.txt'\n[topology]\nprofile = 'wifi'\nlink = [{from = 'a', to = 'b', loss = '3%'}]", nil),
		mustLoad(t, "workload.sizes = {distribution = 'gamma', mean = '20kB', shape = 2}", flags{"rate": "0.5", "seeds": "3", "policy": "lcp:p=0.5"}),
	} {
		first, err := e.Results("sim")
		if err != nil {
			t.Fatal(err)
		}
		second, err := mustLoad(t, first.Scenario, nil).Results("sim")
		if err != nil || !reflect.DeepEqual(first, second) {
			t.Errorf("%+v\nbecame\n%+v, %v", first, second, err)
		}
	}
}
