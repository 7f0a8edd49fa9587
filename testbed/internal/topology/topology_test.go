package topology

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/graph/network"
	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"
	"pgregory.net/rapid"

	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
)

func build(t *testing.T, spec Spec) *Topology {
	t.Helper()
	topo, err := Build(spec)
	if err != nil {
		t.Fatal(err)
	}
	return topo
}

func (t *Topology) names(nodes []int) string {
	var names []string
	for _, node := range nodes {
		names = append(names, t.Nodes[node].Name)
	}
	return strings.Join(names, " ")
}

// links reads "a-b b-c".
func links(text string) []LinkSpec {
	var all []LinkSpec
	for link := range strings.FieldsSeq(text) {
		from, to, _ := strings.Cut(link, "-")
		all = append(all, LinkSpec{From: from, To: to})
	}
	return all
}

func TestFormulasHaveTheirPathsAndBetweenness(t *testing.T) {
	for _, c := range []struct {
		source, path string
		betweenness  []float64
	}{
		{"line:4", "consumer r1 r2 r3 r4 producer", []float64{0, 4, 6, 6, 4, 0}},
		{"Line: 5", "consumer r1 r2 r3 r4 r5 producer", []float64{0, 5, 8, 9, 8, 5, 0}},
		{"TREE:2X3", "consumer1 r4 r2 r1 producer", []float64{35, 32, 32, 10, 10, 10, 10, 0, 0, 0, 0, 0}},
	} {
		topo := build(t, Spec{Source: c.source})
		if got := topo.names(topo.RoutesTo(topo.Producers()[0]).Path(topo.Consumers()[0])); got != c.path {
			t.Errorf("%s: the path is %s, want %s", c.source, got, c.path)
		}
		if got := topo.Betweenness(); !slices.Equal(got, c.betweenness) || len(topo.Notes) > 0 {
			t.Errorf("%s: betweenness %v, want %v; notes %q", c.source, got, c.betweenness, topo.Notes)
		}
	}
}

func TestRolesFollowOverridesThenNamesThenDegree(t *testing.T) {
	for name, c := range map[string]struct {
		spec                 Spec
		consumers, producers string
	}{
		"by degree":         {Spec{Links: links("a-b b-c")}, "consumer@a consumer@c", "producer@b"},
		"by name":           {Spec{Links: links("Client1-a a-server server-b")}, "Client1", "producer@server"},
		"leaves are hosts":  {Spec{Links: links("a-b b-c"), Consumers: []string{"A"}, Producers: []string{"c"}}, "a", "c"},
		"a router remains":  {Spec{Links: links("a-b"), Consumers: []string{"a"}, Producers: []string{"b"}}, "a", "producer@b"},
		"both at one node":  {Spec{Links: links("a-b"), Consumers: []string{"a"}, Producers: []string{"a"}}, "consumer@a", "producer@a"},
		"a cache stays one": {Spec{Links: links("a-b"), Consumers: []string{"a"}, Caches: map[string]float64{"a": 2}}, "consumer@a", "producer@b"},
		"wildcards":         {Spec{Source: "line:2", Consumers: []string{"consumer", "r?"}}, "consumer consumer@r1 consumer@r2", "producer"},
	} {
		topo := build(t, c.spec)
		if consumers, producers := topo.names(topo.Consumers()), topo.names(topo.Producers()); consumers != c.consumers || producers != c.producers {
			t.Errorf("%s: consumers %q and producers %q, want %q and %q", name, consumers, producers, c.consumers, c.producers)
		}
	}
}

func TestScenarioOverridesLinksAndCapacities(t *testing.T) {
	var spec Spec
	_, err := tomlfile.Load(save(t, `source = "line:3"
delay = "2ms"
rate = "1.5 Mbit/s"
metric = "delay"
link = [{from = "r1", to = "R3", delay = "5ms", loss = "2%"}, {from = "r2", to = "r1", rate = 9600}]
caches = {"*" = 0, "r?" = 0.5, r1 = 2}`), &spec)
	if err != nil {
		t.Fatal(err)
	}
	topo := build(t, spec)
	want := []Link{{1, 2, 2 * time.Millisecond, 9600, 0, 2}, {1, 3, 5 * time.Millisecond, 1.5e6, 0.02, 5}}
	if got := []Link{topo.Links[1], topo.Links[4]}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if route := topo.RoutesTo(4)[0]; route.Hops != 4 || route.Delay != 8*time.Millisecond {
		t.Errorf("the route should avoid the slow shortcut: %+v", route)
	}
	if got := []int{topo.Capacity(0, 10), topo.Capacity(1, 10), topo.Capacity(2, 10)}; !slices.Equal(got, []int{0, 20, 5}) {
		t.Errorf("capacities %v", got)
	}
}

func TestBadSpecsAreExplained(t *testing.T) {
	for want, spec := range map[string]Spec{
		`did you mean "line"`:             {Source: "lin:4"},
		"want line:N":                     {Source: "line:0"},
		"want tree:AxL":                   {Source: "tree:2"},
		"limit of 10000 nodes":            {Source: "tree:10x99999999999999999999"},
		"no such file; a topology is":     {Source: "line4"},
		"source: give":                    {},
		"link.1: the link joins":          {Links: links("a-b b-b")},
		`producers.0: unknown node "r33"`: {Source: "line:3", Producers: []string{"r33"}},
		`no node matches "x*"`:            {Source: "line:3", Consumers: []string{"x*"}},
		"only a router has a cache":       {Source: "line:3", Caches: map[string]float64{"producer": 0}},
		"caches.r1: want":                 {Source: "line:3", Caches: map[string]float64{"r1": math.NaN()}},
		`did you mean "hops"`:             {Source: "line:3", Metric: "hop"},
	} {
		if _, err := Build(spec); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestRandomGraphsAgreeWithGonum(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		var spec Spec
		for range rapid.IntRange(1, 25).Draw(r, "links") {
			a := rapid.IntRange(0, 11).Draw(r, "a")
			b := (a + rapid.IntRange(1, 11).Draw(r, "offset")) % 12
			weight := float64(rapid.IntRange(0, 3).Draw(r, "weight"))
			spec.Links = append(spec.Links, LinkSpec{From: fmt.Sprint(a), To: fmt.Sprint(b), Weight: &weight})
		}
		topo := build(t, spec)
		reference := simple.NewWeightedUndirectedGraph(0, math.Inf(1))
		for _, link := range topo.Links {
			reference.SetWeightedEdge(reference.NewWeightedEdge(simple.Node(link.A), simple.Node(link.B), link.Weight))
		}
		destination := rapid.IntRange(0, len(topo.Nodes)-1).Draw(r, "destination")
		shortest, routes := path.DijkstraFrom(simple.Node(destination), reference), topo.RoutesTo(destination)
		ordered := network.Betweenness(reference)
		for node, betweenness := range topo.Betweenness() {
			way := routes.Path(node)
			if routes[node].Weight != shortest.WeightTo(int64(node)) || way[routes[node].Hops] != destination {
				r.Fatalf("node %d goes by %v at weight %v", node, way, routes[node].Weight)
			}
			if math.Abs(betweenness-ordered[int64(node)]/2) > 1e-5 {
				r.Fatalf("node %d has betweenness %v, want %v", node, betweenness, ordered[int64(node)]/2)
			}
		}
	})
}

func TestLayoutKeepsNodesApartAndLinksShort(t *testing.T) {
	for _, spec := range []Spec{{Source: "line:4"}, {Source: "tree:3x3"}, {Links: links("a-b b-c c-d d-e e-a b-e")}} {
		topo := build(t, spec)
		points := topo.Layout()
		distance := func(a, b int) float64 { return math.Hypot(points[a].X-points[b].X, points[a].Y-points[b].Y) }
		for a := range points {
			for b := range a {
				if !(distance(a, b) > 0.2) {
					t.Errorf("%v: nodes %d and %d are %.2f apart", topo, a, b, distance(a, b))
				}
			}
		}
		if slices.ContainsFunc(topo.Links, func(l Link) bool { return distance(l.A, l.B) > 3.5 }) || !slices.Equal(points, topo.Layout()) {
			t.Errorf("%v: the layout has a long link or changes: %v", topo, points)
		}
	}
}
