package config_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
)

// load reads and checks a text as the file edge.toml.
func load(t *testing.T, text string) (config.Daemon, *tomlfile.File, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "edge.toml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	cfg, file, err := config.Load(path)
	if fault, failed := errors.AsType[*config.KeyError](cfg.Check()); err == nil && failed {
		err = file.Errorf(fault.Key, fault.Err)
	}
	return cfg, file, err
}

func mustLoad(t *testing.T, text string) config.Daemon {
	t.Helper()
	cfg, _, err := load(t, text)
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}

func TestAFaultNamesItsLineKeyAndRemedy(t *testing.T) {
	const route, rule = "[[route]]\nprefix = '/a'\n", "[[cache.rule]]\nprefix = '/a'\npolicy = 'lcd'\n"
	for _, c := range []struct{ text, where, what string }{
		{"wrokers = 2", ":1:", `did you mean "workers"?`},
		{"[cahce]\ncapacity = 1", ":1:", `did you mean "cache"?`},
		{"[cache]\n\ncapacty = 1", ":3:", `did you mean "capacity"?`},
		{"workers = 0", ":1: workers", "use 1 to 64"},
		{"workers = 'two'", ":1: workers", "whole number"},
		{"trace_id = -1", ":1: trace_id", ""},
		{"regions = ['/a/seg=x']", ":1: regions", "seg=x"},
		{"[cache]\npolicy = 'probecache'", ":2: cache.policy", `did you mean "probcache"? (valid: `},
		{"[cache]\npolicy = 'lru'", ":2: cache.policy", "is a replacement"},
		{"[cache]\npolicy = lce", ":2:", ""},
		{"[cache]\nreplacement = 'lur'", ":2: cache.replacement", "s3fifo"},
		{"[cache]\ncapacity = -1", ":2: cache.capacity", "use 0 to"},
		{"[cache]\ncentrality = nan", ":2: cache.centrality", "0 or more"},
		{"[cache]\nunsolicited = 'all'", ":2: cache.unsolicited", "admit-all"},
		{"[cache]\nadmit = 'yes'", ":2: cache.admit", "true or false"},
		{"[[cache.rule]]\nprefix = '/'\npolicy = 'lcd'", ":2: cache.rule.prefix", "other than /"},
		{rule + rule, ":5: cache.rule.prefix", "/a has a rule already"},
		{"[listen]\nudp = ':6363'", ":2: listen.udp", "a list"},
		{"[listen]\ntcp = [':70000']", ":2: listen.tcp", "HOST:PORT"},
		{"[listen]\nhttp = 'localhost'", ":2: listen.http", "HOST:PORT"},
		{"[listen]\nsocket_mode = 'rw'", ":2: listen.socket_mode", "octal"},
		{"[listen]\nsocket_owner = 'no such user'", ":2: listen.socket_owner", "USER:GROUP"},
		{"[listen]\nmulticast_groups = ['192.0.2.1:1']", ":2: listen.multicast_groups", "not a multicast group"},
		{"[faces]\nudp_mtu = 9000", ":2: faces.udp_mtu", "use 64 to 8800"},
		{"[faces]\nidle_timeout = 600", ":2: faces.idle_timeout", "with a unit"},
		{"[faces]\nidle_timeout = '0s'", ":2: faces.idle_timeout", "more than 0"},
		{"[faces]\ntrust_tags = ['192.0.2.1']", ":2: faces.trust_tags", "192.0.2.1"},
		{"[limits]\npending = 0", ":2: limits.pending", "use 1 to"},
		{"[limits]\ncache_bytes = '1,5GB'", ":2: limits.cache_bytes", "1.5GB"},
		{"[log]\nlevel = 'verbose'", ":2: log.level", "debug, info, warn, error"},
		{"[route]\nprefix = '/a'", ":1: route", "[["},
		{"[[route]]\nuri = 'udp://192.0.2.1'", ":1: route", "prefix is missing"},
		{route + "uri = 'udp://192.0.2.1'\n" + route + "uri = 'upd://192.0.2.1'", ":6: route.uri", "udp4"},
		{route + "uri = 'udp4://[::1]:6363'", ":3: route.uri", "IPv6 address"},
		{route + "uri = 'ether://[02:00:00:00:00:01]'", ":1: route", "needs a device"},
		{"[[strategy]]\nprefix = '/a'\nname = 'ncc'", ":3: strategy.name", "best-route, multicast"},
	} {
		_, _, err := load(t, c.text)
		if got := fmt.Sprint(err); !strings.Contains(got, "edge.toml"+c.where) || !strings.Contains(got, c.what) {
			t.Errorf("%q: got %s\nwant edge.toml%s and %s", c.text, got, c.where, c.what)
		}
	}
}

func TestAFileSavedOnWindowsMeansTheSame(t *testing.T) {
	const text = "regions = ['/zürich']\n[cache]\ncapacity = 7\n"
	windows := strings.ReplaceAll(text, "\n", "\r\n")
	little, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
	big, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(windows)
	want := mustLoad(t, text)
	for _, saved := range []string{windows, "\ufeff" + windows, little, big} {
		if got := mustLoad(t, saved); !reflect.DeepEqual(got, want) || got.Cache.Capacity != 7 {
			t.Errorf("%q gives %+v", saved, got)
		}
	}
}

func TestSettingsReachThePipelineInAnyLetterCase(t *testing.T) {
	cfg := mustLoad(t, `
		Strategy = [{prefix = "/chat", name = "Multicast"}]
		[CACHE]
		Policy = "ProbCache"
		replacement = "SIEVE"
		unsolicited = "Admit-Network"
		serve = false
		rule = [{prefix = "/video", policy = "LCD"}]
		[limits]
		cache_bytes = "1 mib"
		pending_per_face = 9`)
	s := cfg.Core()
	var rules []string
	for _, rule := range s.Rules {
		rules = append(rules, fmt.Sprint(rule.Prefix, " ", rule.Policy.Placement(), " ", rule.Policy.Replacement()))
	}
	if got := strings.Join(rules, ", "); got != "/ probcache sieve, /video lcd lru" {
		t.Errorf("rules: %s", got)
	}
	if s.Unsolicited != (core.Unsolicited{Network: true}) || s.Serve || !s.Admit || s.CacheBytes != 1<<20 || s.MaxPendingPerFace != 9 {
		t.Errorf("settings: %+v", s)
	}
	if got := cfg.Strategies[0].Core().Name(); got != "multicast" {
		t.Errorf("strategy: %s", got)
	}
}

func TestAnEmptyListIsNotAnAbsentOne(t *testing.T) {
	for text, want := range map[string]bool{
		"": true, "listen.http = '9363'": true, "listen.multicast = ['lo']": true,
		"listen.udp = []": false, "listen.socket = 'a.sock'": false, "listen.websocket = [':9696']": false,
	} {
		if cfg := mustLoad(t, text); cfg.Listen.Unset() != want {
			t.Errorf("%q: NFD's listeners apply: %t", text, !want)
		}
	}
	if mustLoad(t, "").Faces.TrustTags != nil || mustLoad(t, "faces.trust_tags = []").Faces.TrustTags == nil {
		t.Error("trusting all subnets and trusting none look alike")
	}
}

func TestARouteFlagSplitsAtTheLastEqualsSign(t *testing.T) {
	for text, want := range map[string]string{
		"/video=udp4://192.0.2.1:6363": "/video udp4://192.0.2.1:6363",
		"/a/v=3=tcp://host":            "/a/v=3 tcp://host",
		"/=udp6://[::1]":               "/ udp6://[::1]",
		"/video":                       "",
		"=udp4://192.0.2.1":            "",
		"/seg=x=udp4://192.0.2.1":      "",
	} {
		route, err := config.ParseRoute(text)
		if got := route.Prefix.String() + " " + route.URI; (err != nil) != (want == "") || err == nil && got != want {
			t.Errorf("%s: got %s, %v", text, got, err)
		}
	}
}
