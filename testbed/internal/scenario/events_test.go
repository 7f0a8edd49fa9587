package scenario

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

func loadEvents(t *testing.T, text string) (*Experiment, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "s.toml")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return Load(path, nil)
}

func TestAWrongEventIsRefusedWithItsLine(t *testing.T) {
	const at = "[[event]]\nat = '1s'\n"
	for text, want := range map[string]string{
		"[[event]]\nfail = 'r1'":                      "give its time",
		"[[event]]\nat = 5\nfail = 'r1'":              "with a unit",
		at:                                            "exactly one of",
		at + "fail = 'r1'\nrestart = 'r2'":            "exactly one of",
		at + "fail = 'r9'":                            `s.toml:3: event.fail: unknown node "r9"`,
		at + "fail = ['r1', 'r3']":                    `no link joins "r1" and "r3"`,
		at + "fail = ['r1', 'r2', 'r3']":              "name one node",
		at + "restore = 'r1'":                         "has not failed",
		at + "fail = 'r1'\n" + at + "fail = 'r1'":     "s.toml:6: event.fail: it has failed already",
		at + "restart = 'consumer'":                   "is a consumer, not a router",
		at + "move = 'r1'\nto = 'r2'":                 "is a router, not a consumer",
		at + "move = 'consumer'":                      "name a consumer and a router",
		"reroute_delay = '1s'":                        "needs an [[event]]",
		"interval = '0s'":                             "from 1ms on",
		"interval = 0.5":                              "from 1ms on",
		"topology = {source='line:1', channel='air'}": "a channel but no rate",
	} {
		if _, err := loadEvents(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestEventsSurviveTheScenarioThatRepeatsThem(t *testing.T) {
	e, err := loadEvents(t, "event = [{at = '2s', restore = 'r1,r2'}, {at = '0s', fail = 'r1,r2'}, {at = '3s', move = 'consumer', to = 'r3'}]")
	if err != nil {
		t.Fatal(err)
	}
	set, err := e.Results("sim")
	if err != nil {
		t.Fatal(err)
	}
	if again, err := loadEvents(t, set.Scenario); err != nil || len(e.Changes) != 5 || !reflect.DeepEqual(again.Changes, e.Changes) {
		t.Errorf("%v, from\n%s", err, set.Scenario)
	}
}
