package topology

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// linksOf spells the links of a file as "a-b delay rate loss weight".
func linksOf(path, text string, given Properties) (links, notes string, err error) {
	g, err := parse(path, text, given)
	if err != nil {
		return "", "", err
	}
	var all []string
	for _, l := range g.Links {
		all = append(all, fmt.Sprintf("%s-%s %v %v %v %v", g.Nodes[l.A].Name, g.Nodes[l.B].Name, l.Delay, Rate(l.Rate), l.Loss, l.Weight))
	}
	return strings.Join(all, ", "), strings.Join(g.Notes, " "), nil
}

const (
	plain    = "1-2 1ms 0bps 0 1, 2-3 1ms 0bps 0 1"
	measured = "1-2 2ms 10Mbps 0 1, 2-3 500µs 2.5Mbps 0 1"
	delayed  = "1-2 2ms 0bps 0 2, 2-3 500µs 0bps 0 0.5"
	weighted = "1-2 1ms 0bps 0 20, 2-3 1ms 0bps 0 5"
)

var samples = []struct{ text, links, note string }{
	{`Creator "x"
graph [ # a comment
  node [ id 0 label "1" graphics [ id 9 ] ] node [ id 1 label "2" ] node [ id 2 label "&#51;" ]
  edge [ source 0 target 1 LinkLabel "10 Mbps [leased]" LinkSpeed "10" LinkSpeedRaw 1.0E7 delay 2 ]
  edge [ source 1 target 2 LinkSpeedRaw 2500000.0 dist 100 ]
]`, measured, "read as GML"},
	{"graph [ node [ id 1 lat 0 lon 0 ] node [ id 2 Latitude 0 Longitude 9 ] edge [ source 1 target 2 ] ]", "1-2 5.005ms 0bps 0 1", "follow from coordinates"},
	{`{"graph": {"delay_unit": "us", "capacity_unit": "kbps"}, "nodes": [{"id": 1}, {"id": 2}, {"id": 3}], "edges": [
		{"source": 1, "target": 2, "delay": 2000, "capacity": 1e4}, {"source": 2, "target": 3, "delay": 500, "capacity": 2500}]}`,
		measured, "the delay from delay, in us; the rate from capacity, in kbps"},
	{`{"nodes": [{"name": "1"}, {"name": "2"}, {"name": "3"}], "links": [{"source": 0, "target": 1, "value": 4}, {"source": 1, "target": 2}]}`,
		plain, "not used: value"},
	{`{"nodes": [{"id": [0, 0]}, {"id": [0, 1]}], "links": [{"source": [0,0], "target": [0,1]}]}`, "[0,0]-[0,1] 1ms 0bps 0 1", "node-link JSON"},
	{`<graphml><key id="u" for="graph" attr.name="delay_unit"/><key id="d" for="edge" attr.name="delay"><default>0.002</default></key>
		<key id="b" for="edge" attr.name="bandwidth_mbps"/><graph><data key="u">s</data><node id="1"/><node id="2"/><node id="3"/>
		<edge source="1" target="2"><data key="b">10</data></edge>
		<edge source="2" target="3"><data key="d">5e-4</data><data key="b">2.5</data></edge></graph></graphml>`, measured, "read as GraphML"},
	{"Topology: ( 3 Nodes, 2 Edges )\nModel (1 - RTWaxman): 3 1000\n\nNodes: ( 3 )\n1 0 0 1 1 -1 RT_NODE\n2 0 9 2 2 -1 RT_NODE\n3 9 9 1 1 -1 RT_NODE\n" +
		"Edges: (2):\n0 1 2 600 2.0 10.0 -1 -1 E_RT U\n1 2 3 150 0.5 2.5 -1 -1 E_RT U", measured, "read as BRITE"},
	{"3 2\n0\t5\t5\n1\t9\t9\n2\t1\t7\n0\t1\t20\n1\t2\t5\n", "0-1 1ms 0bps 0 20, 1-2 1ms 0bps 0 5", "read as Inet"},
	{"# source:topology|BGP\n1|2|-1\n2|3|0|bgp\n", plain, "read as CAIDA"},
	{"/* a */ strict graph \"net\" {\n graph [rankdir=LR]; 1 [label=\"x\"]; // b\n \"1\" -- 2 -- 3 [color=red, weight=9] }", plain, "read as Graphviz DOT"},
	{`digraph { edge [delay="2ms", bw=10]; 1 -> 2; 2 -> { 3 } [delay=0.5, bw=2.5]; 2 -> 1 }`, measured, "Left out 1 link"},
	{"# FromNodeId\tToNodeId\n1\t2\n2\t3\n", plain, "read as an edge list"},
	{"router_x,router_y\n1,2\n2,3\n", plain, "taken for a title"},
	{"1 2 {}\n2 3 {}\n", plain, "Assuming 1ms for 2 links"},
	{"1 2 {'weight': 20}\n2 3 {'color': 'red', 'weight': 5.0}\n", weighted, "the routing weight from weight"},
	{"1 2 2\n2 3 0.5\n", delayed, "Column 3 is taken for a delay"},
	{"City A;City B;Latency (µs)\n1;2;2000\n2;3;500,0\n", delayed, "in µs"},
	{"source,target,weight\n1,2,20\n2,3,5\n", weighted, "the routing weight from weight"},
	{"# src dst cost\n1 2 20\n2 3 5\n", weighted, "the routing weight from cost"},
	{"id,Target,Source,bandwidth_mbps,delay_ms,metric\n7,2,1,10,2,1\n8,3,2,2.5,0.5,1\n", measured, "in mbps"},
	{"from,to,loss_percent,Bandwidth (MB/s)\nNew York,Los Angeles,1,1\n", "New York-Los Angeles 1ms 8Mbps 0.01 1", "the loss from loss_percent, in %"},
	{"router\n1\n2\n3\nlink\n#x y capacity(kbps) OSPF\n1 2 10000 1 2ms\n2 3 2500 1 0.5ms\n", measured, "Rates without a unit are in kbps"},
	{"router\n1\n2\n3\nlink\n1 2\n2 1\n2 3\n3 2\n3 3\n", plain, "Left out 3 links"},
	{"[stations]\n1: range=9\n3: range=9\n[cars]\n[accessPoints]\n2: _\n[links]\n1:2 delay=2ms\n2:3 _ delay=.5ms\n[wmediumd]\nx: y=1\n", delayed, "[wmediumd] is not used"},
	{"[stations]\n1: position=0,0,0 range=99\n2: position=30,0,40 range=50\n3: position=30,50,40 range=60\n[adhocNetwork]\nadhoc: ssid=x\n", plain, "within range"},
}

func TestEachFormatGivesItsLinksInItsUnits(t *testing.T) {
	for _, s := range samples {
		if links, notes, err := linksOf("f", s.text, Properties{}); err != nil || links != s.links || !strings.Contains(notes, s.note) {
			t.Errorf("%.70q: got %s, want %s with %q; %s %v", s.text, links, s.links, s.note, notes, err)
		}
	}
}

func TestRocketfuelsWeightsAreNotDelays(t *testing.T) {
	if links, _, err := linksOf("1221/weights.intra", "1 2 20\n2 3 5\n", Properties{}); err != nil || links != weighted {
		t.Errorf("got %s, %v", links, err)
	}
}

func TestAFlagSettlesARateWithoutAUnit(t *testing.T) {
	const text = "source,target,bandwidth\n1,2,10\n2,3,5\n"
	if _, _, err := linksOf("f", text, Properties{}); err == nil || !strings.Contains(err.Error(), "f:2: bandwidth: 10 has no unit; name it bandwidth_mbps or the like, or set --bandwidth") {
		t.Errorf("got %v", err)
	}
	if links, _, err := linksOf("f", text, Properties{Rate: new(Rate(1e6))}); err != nil || links != plain {
		t.Errorf("got %s, %v", links, err)
	}
}

func TestWhatIsUnclearOrIncompleteIsRefused(t *testing.T) {
	var pairs string
	for i := range 20 {
		pairs += fmt.Sprintf("a%d b%d\n", i, i)
	}
	for text, want := range map[string]string{
		"source,target,value\n1,2,3\n":                           "f:1: the column value has no known meaning",
		"city1,city2,rtt\n1,2,3\n":                               "f:1: the column rtt has no known meaning",
		"source,target\n":                                        "the file has no link",
		"source,delay,bw\n1,2,3\n":                               "f:1: the first two columns are not both nodes",
		"a;b;5\nb;c;1.000\n":                                     "f:2: the point in 1.000 may be a decimal point or part thousands; write 1.0000 or 1000",
		"a\tb\t0,5\nb\tc\t1.000\n":                               "f:2: the point in 1.000",
		"x|2|-1\n2|3|-1\n":                                       "f:1: want two AS numbers",
		"// mine\n{\"links\": []}":                               "f:1: not valid JSON",
		"source,target,loss\n1,2,0.5\n":                          "name it loss_percent or loss_probability",
		"1 2 3 4\n2 3 4 5\n":                                     "f:1: the rows have 4 columns, and nothing says what they mean",
		"% sym weighted\n1 2 3\n":                                "nothing says what they mean",
		pairs:                                                    "falls into 20 parts",
		"graph [\nnode [ id 1 ]\nnode [ id 2":                    "f:3: the list \"node\" is never closed",
		"graph [ node [ id ] ]":                                  "f:1: want a key and its value",
		"graph { a -- ":                                          "not valid DOT",
		"{\"nodes\": [\n{\"id\": 1},\n":                          "not valid JSON",
		`{"nodes": [{"id": 1}], "adjacency": []}`:                "as networkx's node_link_data writes",
		`{"nodes":[{"id":1}],"links":[{"source":1,"target":0}]}`: `the edge from 1 to 0: the edge ends at "0"`,
		"2 2\n0 1 1\n1 2 2\n0 1 1\n":                             "announces 2 nodes and 2 links, and has 2 and 1",
		"Topology: ( 1 Nodes, 1 Edges )\nNodes: (1)\n0 1 1\n":    "announces 1 nodes and 1 links, and has 1 and 0",
		"1|2|-1\n2|3\n":                                          "f:2: want two AS numbers",
		"[stations]\na: range=5\n[adhocNetwork]\n":               "f:2: an ad hoc network lists no links",
		"<graphml><node id='0'><graph/></node></graphml>":        "nested graph",
	} {
		if _, err := Build(Spec{Source: save(t, text)}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: got %v, want %s", text, err, want)
		}
	}
}

func TestRatesWithoutAClearUnitAreQuestioned(t *testing.T) {
	for text, want := range map[string]string{"10": "10 has no unit; write 10Mbps", "10MB": "may be bits or bytes"} {
		if err := new(Rate).Set(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
	slow := build(t, Spec{Source: "line:1", Properties: Properties{Rate: new(Rate(9600))}})
	if !slices.Contains(slow.Notes, "A link carries only 9.6kbps. A rate without a unit is in bit/s.") {
		t.Errorf("got %q", slow.Notes)
	}
}

func TestALargeGraphIsCutOnlyWhenAsked(t *testing.T) {
	var text strings.Builder
	for i := range MaxNodes + 1 {
		fmt.Fprintf(&text, "%d|%d|-1\n", i%3, i+1)
	}
	path := save(t, text.String())
	if _, err := Build(Spec{Source: path}); err == nil || !strings.Contains(err.Error(), "set --nodes") {
		t.Errorf("got %v", err)
	}
	if got := build(t, Spec{Source: path, Nodes: 3}); len(got.Routers()) != 3 || got.Nodes[2].Name != "2" {
		t.Errorf("got %+v", got.Nodes)
	}
	if got := build(t, Spec{Source: path, Nodes: 4000}); len(got.Producers())*len(got.Nodes) > MaxRoutes {
		t.Errorf("the default producers need too many routes: %v", got)
	}
}

func TestGeneratorsGiveTheirShape(t *testing.T) {
	degrees := func(source string) []int {
		g, err := generate(source)
		if err != nil {
			t.Fatal(err)
		}
		var all []int
		for _, hops := range g.Neighbors() {
			all = append(all, len(hops))
		}
		return all
	}
	for source, want := range map[string][]int{"ring:4": {2, 2, 2, 2}, "grid:2x3": {2, 3, 2, 2, 3, 2}, "Grid: 1×2": {1, 1}, "scalefree:3x2": {2, 1, 1}} {
		if got := degrees(source); !slices.Equal(got, want) {
			t.Errorf("%s has the degrees %v, want %v", source, got, want)
		}
	}
	got := degrees("scalefree:5000x2")
	if !slices.Equal(got, degrees("scale-free:5000x2:seed=0")) || slices.Equal(got, degrees("scalefree:5000x2:seed=1")) {
		t.Error("the seed does not decide the graph")
	}
	// The model leaves the share m(m+1)/(k(k+1)) with a degree of k or more.
	for _, k := range []int{3, 5, 10} {
		share := float64(len(slices.DeleteFunc(slices.Clone(got), func(degree int) bool { return degree < k }))) / 5000
		if want := 6 / float64(k*(k+1)); share < 0.85*want || share > 1.15*want {
			t.Errorf("%.3f have a degree of %d or more, want %.3f", share, k, want)
		}
	}
	for _, source := range []string{"ring:2", "grid:0x3", "grid:101x100", "grid:99999999999x99999999999", "scalefree:2x2", "scalefree:100"} {
		if _, err := generate(source); err == nil || !strings.Contains(err.Error(), "such as") {
			t.Errorf("%s: got %v", source, err)
		}
	}
}

func FuzzFile(f *testing.F) {
	for _, s := range samples {
		f.Add(s.text)
	}
	files, _ := filepath.Glob("testdata/s*")
	for _, file := range files {
		text, _ := os.ReadFile(file)
		f.Add(string(text))
	}
	f.Fuzz(func(t *testing.T, text string) {
		g, err := parse("f", text, Properties{})
		if err != nil {
			return
		}
		for _, l := range g.Links {
			if l.A == l.B || max(l.A, l.B) >= len(g.Nodes) || l.Delay < 0 || !isWeight(l.Rate) || !isWeight(l.Weight) || !isWeight(l.Loss) {
				t.Fatalf("got the link %+v", l)
			}
		}
	})
}
