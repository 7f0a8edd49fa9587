package tomlfile

import (
	"errors"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"
)

type route struct {
	Prefix string `toml:"prefix"`
	Cost   uint8  `toml:"cost"`
}

type settings struct {
	Workers int       `toml:"workers"`
	Alpha   []float64 `toml:"alpha"`
	Cache   struct {
		Policy  string   `toml:"policy"`
		Size    Size     `toml:"size"`
		Timeout Duration `toml:"timeout"`
	} `toml:"cache"`
	Routes  []route            `toml:"route"`
	Weights map[string]float64 `toml:"weights"`
}

func load(t *testing.T, text string) (settings, *File, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := os.WriteFile("a.toml", []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	s := settings{Workers: 2, Alpha: []float64{0.8}, Routes: []route{{Prefix: "/default"}}}
	f, err := Load("a.toml", &s)
	return s, f, err
}

func TestFileOverridesOnlyWhatItSets(t *testing.T) {
	got, f, err := load(t, "\ufeffalpha = [1, 0.5]\r\n[Cache]\r\nsize = 4096\r\nTIMEOUT = '2 s'\r\n"+
		"[[route]]\r\nprefix = '/a'\r\n[[Route]]\r\nprefix = '/b' # \xd6\xd0\r\n")
	if err != nil {
		t.Fatal(err)
	}
	want := settings{Workers: 2, Alpha: []float64{1, 0.5}, Routes: []route{{Prefix: "/a"}, {Prefix: "/b"}}}
	want.Cache.Size, want.Cache.Timeout = 4096, Duration(2*time.Second)
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if !f.Has("cache.timeout") || f.Has("workers") || (*File)(nil).Has("workers") {
		t.Error("Has does not tell the keys of the file from the others")
	}
	for key, want := range map[string]string{
		"route.1.prefix": "a.toml:8: route.prefix: bad",
		"route.1.cost":   "a.toml:7: route.cost: bad",
		"workers":        "a.toml: workers: bad",
	} {
		if got := f.Errorf(key, errors.New("bad")).Error(); got != want {
			t.Errorf("Errorf(%q) = %q, want %q", key, got, want)
		}
	}
}

func TestFaultsNameLineKeyAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"[cache]\npolcy = 'lce'":         `a.toml:2: cache.polcy: unknown key "polcy"; did you mean "policy"? (valid: policy, size, timeout)`,
		"\n[cach]":                       `a.toml:2: cach: unknown key "cach"; did you mean "cache"?`,
		"route = [\n{prefx = '/'}]":      `a.toml:2: route.prefx: unknown key`,
		"workers = 'two'":                `a.toml:1: workers: want a whole number, not the text "two"`,
		"workers = 1\nWorkers = 2":       `a.toml:2: workers: already set on line 1`,
		"alpha = 0.8":                    `a.toml:1: alpha: want a list in [brackets], not 0.8`,
		"alpha = [\n1,\n'x']":            `a.toml:3: alpha: want a number`,
		"[route]\nprefix = '/'":          `a.toml:1: route: want a list of tables`,
		"[[cache]]":                      `a.toml:1: cache: want a table`,
		"workers.n = 1":                  `a.toml:1: workers: want a whole number, not a table`,
		"cache.timeout = 5":              `a.toml:1: cache.timeout: "5" is not a duration`,
		"cache.size = -1":                `a.toml:1: cache.size: "-1" is not a size`,
		"cache.size = '1,5GB'":           `a.toml:1: cache.size: "1,5GB" is not a size`,
		"[[route]]\ncost = 300":          `a.toml:2: route.cost: `,
		"[cache]\npolicy = lce":          "in `policy = lce`; text needs quotes",
		"\n[cache]\npolicy = “lce”\n":    "a.toml:3: not valid TOML",
		"cache.policy = 'z\xa8\xb9rich'": "a.toml:1: the line is not UTF-8",
		"workers\u00a0= 2":               "a.toml:1: not valid TOML: a no-break space",
		"alpha = [1,":                    "a.toml:1: not valid TOML",
	} {
		t.Run(text, func(t *testing.T) {
			if _, _, err := load(t, text); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %s", err, want)
			}
		})
	}
}

func TestSizesPrintExactly(t *testing.T) {
	for text, want := range map[string]string{
		"2GB": "2GB", "512 mib": "512MiB", "1.5kB": "1500", "0": "0", "1,000,000": "1MB", "4_096": "4KiB",
	} {
		var s Size
		if err := s.Set(text); err != nil || s.String() != want {
			t.Errorf("%q gives %v, %v; want %s", text, s, err, want)
		}
	}
}
