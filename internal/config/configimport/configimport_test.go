package configimport

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/text/encoding/unicode"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
)

var update = flag.Bool("update", false, "rewrite the expected files in testdata")

func write(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "old")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// convert returns the omissions as comments and then the settings, which it checks to load as they were meant.
func convert(t *testing.T, path string) (text string) {
	t.Helper()
	result, err := File(path)
	if err != nil {
		t.Fatal(err)
	}
	for _, omission := range result.Omissions {
		text += fmt.Sprintln("#", omission)
	}
	settings, err := Format(result.Config)
	if err != nil {
		t.Fatal(err)
	}
	text += string(settings)
	if loaded, _, err := config.Load(write(t, text)); err != nil || !reflect.DeepEqual(loaded, result.Config) {
		t.Errorf("%s\nloads as %+v, %v\nnot as %+v", text, loaded, err, result.Config)
	}
	return text
}

func TestFilesConvertAsExpectedHoweverTheyWereSaved(t *testing.T) {
	for _, name := range []string{"campus.conf", "edge.yml", "daemon.yml"} {
		path := filepath.Join("testdata", name)
		got := convert(t, path)
		if *update {
			_ = os.WriteFile(path+".toml", []byte(got), 0o644)
		}
		if want, _ := os.ReadFile(path + ".toml"); got != string(want) {
			t.Errorf("%s gives\n%s\nwant\n%s", name, got, want)
		}
		text, _ := os.ReadFile(path)
		windows, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(string(text), "\n", "\r\n"))
		if convert(t, write(t, windows)) != got {
			t.Errorf("%s converts differently once saved on Windows", name)
		}
	}
}

func TestNoListenerOpensThatTheOldFileKeptClosed(t *testing.T) {
	for text, want := range map[string]string{
		"face_system { unix { path /a.sock } }": "[listen]\nsocket = '/a.sock'\n",
		"face_system { tcp { listen no } }":     "[listen]\nudp = []\n",
	} {
		if got := convert(t, write(t, text)); !strings.Contains(got, want) || strings.Contains(got, "6363") {
			t.Errorf("%s gives\n%s", text, got)
		}
	}
}

func TestManagementIsNeverOpenedInSilence(t *testing.T) {
	const everything = "authorizations { authorize { certfile any privileges {\nfaces\nfib\ncs\nstrategy-choice } } }\n"
	const registrants, nothingPasses = "rib { localhost_security { trust-anchor { %s } } }", "local_rules = \"; With no rule"
	for text, want := range map[string][]string{
		everything + fmt.Sprintf(registrants, "type any"):          {"local_rules = \"trust-anchor {\\n  type any"},
		everything + fmt.Sprintf(registrants, "type dir dir keys"): {"local_rules = ", "  dir /"},
		everything: {nothingPasses},
		"authorizations { authorize { certfile any privileges { faces } } }":    {"closed = ['fib', 'cs', 'strategy-choice']"},
		"authorizations { authorize { certfile /nonexistent privileges { } } }": {"modules = []", "will not start"},
		"rib { auto_prefix_propagate { refresh_interval 300 } }":                {"/.ndn'", "refresh = '5m"},
	} {
		got := convert(t, write(t, text))
		if slices.ContainsFunc(want, func(s string) bool { return !strings.Contains(got, s) }) {
			t.Errorf("%s gives\n%s\nwant %q", text, got, want)
		}
	}
}

func TestAsNFDItRefusesWhatNFDRefusesAndSkipsWhatNFDSkips(t *testing.T) {
	for text, want := range map[string]string{
		"log { }\ntabels { }":                                                                   `old:2: tabels: unknown setting "tabels"; did you mean "tables"?`,
		"rib { localhop_securty { } }":                                                          `did you mean "localhop_security"?`,
		"face_system { udp { blaklist { * } } }":                                                `did you mean "blacklist"?`,
		"face_system { sctp { } }":                                                              `unknown setting "sctp"`,
		"forwarder { hop_limit 3 }":                                                             `unknown setting "hop_limit"`,
		"authorizations { authorize { certfile any } }":                                         "privileges is missing",
		"tables { strategy_choice { / /localhost/nfd/strategy/a } }":                            `unknown strategy "a"`,
		"tables { strategy_choice { / asf\n / random } }":                                       "has a strategy already",
		"tables { strategy_choice { / /localhost/nfd/strategy/asf/max-timeouts~5 } }":           "followed by its version",
		"general { colour blue }\ntables { size 1 }\nrib { auto_prefix_propagate { speed 2 } }": "",
	} {
		path := write(t, text)
		if result, err := NFD(path); want == "" && (err != nil || len(result.Omissions) != 3) || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v and %v, want %q", text, result.Omissions, err, want)
		}
		if _, err := File(path); err != nil {
			t.Errorf("%q cannot be imported: %v", text, err)
		}
	}
}

func TestValuesMeanWhatTheyMeanToNFD(t *testing.T) {
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("NDN_CLIENT_PIB", "")
	if err := os.CopyFS(home, fstest.MapFS{".ndn/client.conf": {Data: []byte(";pib=pib-memory:\npib = pib-sqlite3:/keys\n")}}); err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]string{
		"tables { cs_max_packets 5\n cs_max_packets 6 }":   "line 2, tables.cs_max_packets: another one of this name is used\n(?s).*capacity = 5",
		"tables { cs_max_packets 99999999999 }":            "capacity = 1073741824",
		"face_system { udp { port 5\n port 0 } }":          `line 1, face_system.udp.port: another(?s).*udp = \[':0'\]`,
		"face_system { udp { idle_timeout 0 } }":           "idle_timeout = '596523h",
		"rib { auto_prefix_propagate { } }":                "keychain = '/keys'",
		"tables { strategy_choice { /localhost random } }": "name = 'random'\n\n.*\nprefix = '/ndn/broadcast'\nname = 'inherit'\n$",
	} {
		if got := convert(t, write(t, text)); !regexp.MustCompile(want).MatchString(got) {
			t.Errorf("%s gives\n%s\nwant %s", text, got, want)
		}
	}
}

func TestABadFileIsRefusedWithItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"":                            "old: no section of an nfd.conf",
		"[cache]\ncapacity = 5":       "old: no section of an nfd.conf",
		"name: something else":        "old: no section of an nfd.conf",
		"tables\n{\n cs_policy lru":   "old:1: section tables has no closing }",
		"tables { }\n}":               "old:2: this } belongs to no section",
		"general { user \"ndn }":      "old:1: a quoted text does not end",
		"log { }\n#include \"other\"": "other",
		"rib {\n localhop_security { rule { id a for interest } } }": "old:2: rule: it has no checker",
		"rib { localhop_security { }\n auto_prefix_propagate { } }":  "old:2: rib.auto_prefix_propagate: cannot be used together",
		"face_system { udp { blacklist { name eth0 } } }":            `did you mean "ifname"?`,
		"tables {\n cs_max_packets many }":                           `old:2: tables.cs_max_packets: "many" is not a whole number`,
		"tables {\n cs_policy lur }":                                 `old:2: tables.cs_policy: unknown value "lur"; did you mean "lru"?`,
		"face_system { udp {\n listen 1 } }":                         `old:2: face_system.udp.listen: "1" is not yes, no`,
		"face_system { tcp { port 70000 } }":                         "from 0 to 65535",
		"face_system { udp { mcast_group a } }":                      "not a multicast address",
		"fw:\n  threads: 0":                                          "old:2: fw.threads:",
		"fw:\n  threads: [1, 2]":                                     "old:2: fw.threads: want one value",
		"fw:\n\tthreads: 1":                                          "line 2",
		"fw: {}\nfw: {}":                                             "already defined",
		"fw: &a\n  fw: *a":                                           "contains itself",
	} {
		if _, err := File(write(t, text)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
