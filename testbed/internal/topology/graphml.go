package topology

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

var graphMLRoot = regexp.MustCompile(`<(\w+:)?graphml[\s>]`)

// graphMLItem is a <key>, a <node> or an <edge>.
type graphMLItem struct {
	ID       string `xml:"id,attr"`
	AttrName string `xml:"attr.name,attr"`
	Source   string `xml:"source,attr"`
	Target   string `xml:"target,attr"`
	Data     []struct {
		Key   string `xml:"key,attr"`
		Value string `xml:",chardata"`
	} `xml:"data"`

	line int
}

// graphML turns the items of a Topology Zoo file into a graph.
type graphML struct {
	*graph
	keys      map[string]string // attribute names in lower case, by key id
	nodes     map[string]int    // by node id
	locations map[int]location
}

// location is a latitude and a longitude in radians.
type location struct{ latitude, longitude float64 }

// unknownDelay marks a link until the delays of the others are known.
const unknownDelay = -1

func (g *graph) readGraphML(path string, text []byte) error {
	items, err := graphMLItems(text)
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		return textfile.ErrorAt(path, syntax.Line, fmt.Errorf("not valid XML: %s", syntax.Msg))
	} else if err != nil {
		return textfile.ErrorAt(path, 0, err)
	}
	file := graphML{graph: g, keys: map[string]string{}, nodes: map[string]int{}, locations: map[int]location{}}
	for _, key := range items["key"] {
		file.keys[key.ID] = strings.ToLower(key.AttrName)
	}
	for _, node := range items["node"] {
		if err := file.addNode(node); err != nil {
			return textfile.ErrorAt(path, node.line, err)
		}
	}
	for _, edge := range items["edge"] {
		if err := file.addEdge(edge); err != nil {
			return textfile.ErrorAt(path, edge.line, err)
		}
	}
	if extra := len(items["edge"]) - len(g.Links); extra > 0 {
		g.notef("Left out %s that repeat another or form a loop.", count(extra, "link"))
	}
	file.fillDelays()
	return nil
}

// graphMLItems returns the keys, nodes and edges of a document by element name.
func graphMLItems(text []byte) (map[string][]graphMLItem, error) {
	decoder := xml.NewDecoder(bytes.NewReader(text))
	// The text is UTF-8 by now, whatever its declaration says.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	items := map[string][]graphMLItem{}
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return items, nil
		} else if err != nil {
			return nil, err
		}
		if start, ok := token.(xml.StartElement); ok && slices.Contains([]string{"key", "node", "edge"}, start.Name.Local) {
			var item graphMLItem
			item.line, _ = decoder.InputPos()
			if err := decoder.DecodeElement(&item, &start); err != nil {
				return nil, err
			}
			items[start.Name.Local] = append(items[start.Name.Local], item)
		}
	}
}

// value returns the attribute of item that has one of names, or "".
func (f graphML) value(item graphMLItem, names ...string) string {
	for _, data := range item.Data {
		if slices.Contains(names, f.keys[data.Key]) {
			return strings.Join(strings.Fields(data.Value), " ")
		}
	}
	return ""
}

func (f graphML) addNode(item graphMLItem) error {
	if _, known := f.nodes[item.ID]; known || item.ID == "" {
		return fmt.Errorf("every node needs an id of its own, and this one has %q", item.ID)
	}
	if len(f.Nodes) == MaxNodes {
		return fmt.Errorf("the file has more than the limit of %d nodes", MaxNodes)
	}
	node := f.newNode(cmp.Or(f.value(item, "label"), item.ID))
	f.nodes[item.ID] = node
	latitude, longitude := f.value(item, "latitude"), f.value(item, "longitude")
	if latitude == "" || longitude == "" {
		return nil
	}
	north, errNorth := strconv.ParseFloat(latitude, 64)
	east, errEast := strconv.ParseFloat(longitude, 64)
	if onEarth := math.Abs(north) <= 90 && math.Abs(east) <= 360; errNorth != nil || errEast != nil || !onEarth {
		return fmt.Errorf("want a latitude and a longitude in degrees such as 52.37 and 4.89, not %q and %q", latitude, longitude)
	}
	f.locations[node] = location{north * math.Pi / 180, east * math.Pi / 180}
	return nil
}

func (f graphML) addEdge(item graphMLItem) (err error) {
	for _, id := range []string{item.Source, item.Target} {
		if _, known := f.nodes[id]; !known {
			return fmt.Errorf("the edge ends at %q, which is the id of no node", id)
		}
	}
	link := Link{A: f.nodes[item.Source], B: f.nodes[item.Target], Delay: unknownDelay}
	if link.Weight, err = parseNumber(cmp.Or(f.value(item, "weight"), "1")); err != nil {
		return fmt.Errorf("weight: %w", err)
	}
	if err := (*Rate)(&link.Rate).Set(cmp.Or(f.value(item, "linkspeedraw"), "0")); err != nil {
		return err
	}
	if delay := f.value(item, "delay", "latency"); delay != "" {
		if _, plain := parseNumber(delay); plain == nil {
			delay += "ms"
		}
		if link.Delay, err = parseDelay(delay); err != nil {
			return err
		}
	}
	f.link(link)
	return nil
}

// fillDelays gives a link without a delay that of fibre between its ends, or,
// if one of them has no location, the median of the others.
func (f graphML) fillDelays() {
	var known []time.Duration
	derived := 0
	for i, link := range f.Links {
		a, hasA := f.locations[link.A]
		b, hasB := f.locations[link.B]
		if link.Delay == unknownDelay && hasA && hasB {
			f.Links[i].Delay = fibreDelay(a, b)
			derived++
		}
		if f.Links[i].Delay != unknownDelay {
			known = append(known, f.Links[i].Delay)
		}
	}
	if derived > 0 {
		f.notef("The delays of %s follow from coordinates, at 200 km a millisecond.", count(derived, "link"))
	}
	median := defaultDelay
	if slices.Sort(known); len(known) > 0 {
		median = known[len(known)/2]
	}
	if missing := len(f.Links) - len(known); missing > 0 {
		f.notef("Assuming %v for %s with neither a delay nor coordinates.", median, count(missing, "link"))
	}
	for i, link := range f.Links {
		if link.Delay == unknownDelay {
			f.Links[i].Delay = median
		}
	}
}

// fibreDelay is the time light takes in fibre along the great circle, and at
// least 0.1 ms, for nodes of one city share their coordinates.
func fibreDelay(a, b location) time.Duration {
	const earthRadiusKM, perKM = 6371, 5 * time.Microsecond
	cosine := math.Sin(a.latitude)*math.Sin(b.latitude) +
		math.Cos(a.latitude)*math.Cos(b.latitude)*math.Cos(a.longitude-b.longitude)
	km := math.Round(earthRadiusKM * math.Acos(max(-1, min(cosine, 1))))
	return max(time.Duration(km)*perKM, 100*time.Microsecond)
}
