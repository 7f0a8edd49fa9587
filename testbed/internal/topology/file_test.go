package topology

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

func save(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestFormatsGiveTheirLinks(t *testing.T) {
	const ms = time.Millisecond
	square := []Link{{0, 1, 10 * ms, 1e8, 0, 10}, {1, 2, 5 * ms / 2, 0, 0.01, 2.5}, {2, 3, 3 * ms, 0, 0, 3}, {3, 0, 4 * ms, 0, 0, 4}}
	const fibre = 5005 * time.Microsecond // 9 degrees of the equator
	for file, want := range map[string][]Link{
		"square.conf":    square,
		"square.txt":     square,
		"square.intra":   {{0, 1, 10 * ms, 0, 0, 10}, {1, 2, 5 * ms / 2, 0, 0, 2.5}, square[2], square[3]},
		"square.graphml": {{0, 1, fibre, 1e8, 0, 1}, {1, 2, fibre, 0, 0, 1}, {2, 3, fibre, 0, 0, 1}, {3, 0, fibre, 0, 0, 1}},
	} {
		topo := build(t, Spec{Source: filepath.Join("testdata", file)})
		if got := topo.Links[:4]; !slices.Equal(got, want) || len(topo.Routers()) != 4 || topo.Nodes[0].Name != "Zürich" {
			t.Errorf("%s: got %v with links %v, want %v", file, topo, got, want)
		}
	}
}

func TestRouterMapGetsRolesByDegreeAndReportsWhatItLeavesOut(t *testing.T) {
	topo := build(t, Spec{Source: "testdata/star.cch"})
	if got, want := topo.String(), "star.cch: 4 routers (1 with a cache), 1 consumer, 3 producers, 8 links"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if delay := topo.RoutesTo(topo.Producers()[0])[topo.Consumers()[0]].Delay; delay != 38*time.Millisecond {
		t.Errorf("a producer is %v away", delay)
	}
	for _, want := range []string{"2 components", "Left out: 9.", "negative numbers", "Default consumers", "Default caches"} {
		if !strings.Contains(strings.Join(topo.Notes, " "), want) {
			t.Errorf("the notes lack %q: %q", want, topo.Notes)
		}
	}
}

func TestFilesAsPeopleSaveThemGiveTheSameGraph(t *testing.T) {
	for clean, variants := range map[string][]string{
		"[nodes]\né: _\nb: _\n[links]\né:b delay=5ms\n": {
			"\ufeffMy network\r\n\r\n[Nodes]\r\né:\r\nb:\r\n[LINKS]\r\né : B  Delay = 5MS # slow\r\n",
			"[nodes]\ne\u0301: _ caf\xe9\nb: _\n[links]\né:b delay=5ms\n",
			"[nodes]\r\xe9: _\rb: _\r; note\r[links]\r\xe9:b delay=5ms",
		},
		"a,+x b 5\nb c 1.5\n":            {"from;to;ms\na,+x;b;5\n;;\nb;c;1.5\n", "a,+x\tb\t5ms\n\nB\tc\t1.5\n"},
		"R 1\tR 2\nR 2\tR 3\n":           {"R 1,R 2\nR 2,R 3\n", "from|to\nR 1|R\u00a02\n||\nR  2|R 3\n"},
		"R 1\tR 2\t5\nR 2\tR 3\t1.250\n": {"From Node,to,Delay Ms\nR 1,R 2,5\nR 2,R 3,1.250\n", "R 1;R 2;5.0\nR 2;R 3;1.250\n"},
		"1|2|0\n2|3|-1\n":                {"1;2;0\n2;3;-1\n", "1 2 0\n2 3 -1\n", "\"1\"|\"2\"|\"0\"\n||\n2|3|-1|bgp,mlp\n"},
		"a b 5\nb c 1.5\n":               {"from,to,delay\n\"a\",\"b\",5\nb, c, 1.5,,\n"},
	} {
		want := build(t, Spec{Source: save(t, clean)})
		for _, variant := range variants {
			if got := build(t, Spec{Source: save(t, variant)}); !reflect.DeepEqual(got.Nodes, want.Nodes) || !slices.Equal(got.Links, want.Links) {
				t.Errorf("%q gives %+v, want %+v", variant, *got, *want)
			}
		}
	}
}

func TestBrokenFilesNameLineAndCause(t *testing.T) {
	const nodes, routers = "[nodes]\na: _\nb: _\n[links]\n", "router\na\nb\nlink\n"
	for text, want := range map[string]string{
		"# nothing\n":                   "f: the file is empty",
		"\nhello":                       `f:2: "hello" starts no known format`,
		nodes:                           "f: the file has no link",
		nodes + "a:c":                   `f:5: unknown node "c"`,
		nodes + "a:b delay=10":          `f:5: delay: "10" is not a duration`,
		nodes + "a:b dealy=1ms":         `did you mean "delay"`,
		nodes + "a:b loss=200":          `f:5: loss: "200%" is not a loss`,
		"[nodes]\na:\na:":               `f:3: node "a" is listed twice`,
		"[nodes]\na:\nb:\na:b bw=1":     `f:4: node "a" is listed twice`,
		"[nodes]\n[lnks]":               `f:2: unknown section "lnks"`,
		routers + "a b fast":            `f:5: "fast" is not a rate`,
		routers + "a b 1Mbps 1,5":       `f:5: "1,5" is not a number`,
		routers + "a b 1bps 1 1s 1 x":   "f:5: only ns3::RateErrorModel",
		"a b 1\nb c -1":                 `f:2: delay: "-1" is not a delay`,
		"a b 1,5\nb c 1":                `f:1: delay: "1,5" is not a delay`,
		"a b\nb c 1":                    "f:1: want 3 columns, two of them nodes",
		"1 @A (1) -> <2> =a r0\n2 @B ":  "f:2: want a router",
		"1 @A (1) -> <2\n2 @B -> =b r0": "f:1: want a router",
		"<graphml>\n<node id='0'>":      "not valid XML",
		"<graphml>\n<node id='0'/>\n<edge source='0' target='1'/></graphml>": `f:3: the edge ends at "1"`,
	} {
		if _, err := Build(Spec{Source: save(t, text)}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestPublishedTopologiesLoadByPathAlone(t *testing.T) {
	const dir = "../../../../shared/data/topologies"
	if _, err := os.Stat(dir); err != nil {
		t.Skip("the published topologies are not beside the repository")
	}
	for file, want := range map[string]string{
		"3257.r0.cch":              "160 routers (36 with a cache), 36 consumers, 44 producers, 404 links",
		"3257.latencies.intra":     "161 routers, 145 consumers, 16 producers, 489 links",
		"Geant2012.graphml":        "40 routers, 36 consumers, 4 producers, 101 links",
		"WideJpn.graphml":          "30 routers, 27 consumers, 3 producers, 63 links",
		"minindn-testbed.conf":     "37 routers, 34 consumers, 3 producers, 132 links",
		"minindn-geant.conf":       "45 routers, 41 consumers, 4 producers, 116 links",
		"ndnsim-abilene.txt":       "11 routers, 10 consumers, 1 producer, 25 links",
		"ndnsim-grid-3x3-loss.txt": "9 routers, 8 consumers, 1 producer, 21 links",
	} {
		topo := build(t, Spec{Source: filepath.Join(dir, file)})
		if t.Log(topo.Notes); topo.String() != file+": "+want {
			t.Errorf("got %v, want %s", topo, want)
		}
	}

	tiscali, hops := build(t, Spec{Source: filepath.Join(dir, "3257.r0.cch")}), 0
	for _, producer := range tiscali.Producers() {
		routes := tiscali.RoutesTo(producer)
		for _, consumer := range tiscali.Consumers() {
			hops += routes[consumer].Hops
		}
	}
	if mean := float64(hops) / (36 * 44); mean < 6.975 || mean > 6.985 {
		t.Errorf("a path on Tiscali has %.3f links, and in Icarus 6.98", mean)
	}
}
