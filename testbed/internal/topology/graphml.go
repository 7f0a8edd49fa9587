package topology

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

var graphML = format{name: "GraphML", mark: regexp.MustCompile(`<(\w+:)?graphml[\s>]`), read: readGraphML}

// graphMLElement is a <key>, a <node>, an <edge>, or a <data> of the graph.
type graphMLElement struct {
	ID       string `xml:"id,attr"`
	AttrName string `xml:"attr.name,attr"`
	For      string `xml:"for,attr"`
	Default  string `xml:"default"`
	Source   string `xml:"source,attr"`
	Target   string `xml:"target,attr"`
	Key      string `xml:"key,attr"`
	Value    string `xml:",chardata"`

	Data   []graphMLElement `xml:"data"`
	Nested *struct{}        `xml:"graph"`

	line int
}

func readGraphML(f *file) error {
	elements, err := graphMLElements(f.text)
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		return f.errorAt(syntax.Line, fmt.Errorf("not valid XML: %s", syntax.Msg))
	} else if err != nil {
		return f.errorAt(0, err)
	}
	keys := elements["key"]
	items := func(kind string) (all []item) {
		for _, e := range elements[kind] {
			all = append(all, item{line: e.line, id: e.ID, source: e.Source, target: e.Target, attributes: graphMLData(keys, kind, e.Data)})
		}
		return all
	}
	return f.assemble(document{attributes: graphMLData(keys, "graph", elements["data"]), nodes: items("node"), edges: items("edge")})
}

// graphMLData names the data of an element, and adds the defaults of the keys that it lacks.
func graphMLData(keys []graphMLElement, kind string, data []graphMLElement) attributes {
	var all attributes
	for _, key := range keys {
		name := cmp.Or(key.AttrName, key.ID)
		if i := slices.IndexFunc(data, func(d graphMLElement) bool { return d.Key == key.ID }); i >= 0 {
			all = append(all, attribute{name, data[i].Value})
		} else if key.Default != "" && (key.For == kind || cmp.Or(key.For, "all") == "all") {
			all = append(all, attribute{name, key.Default})
		}
	}
	return all
}

// graphMLElements returns the elements of a document that matter, by their name.
func graphMLElements(text string) (map[string][]graphMLElement, error) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	// The text is UTF-8 by now, whatever its declaration says.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	elements := map[string][]graphMLElement{}
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return elements, nil
		} else if err != nil {
			return nil, err
		}
		start, ok := token.(xml.StartElement)
		if !ok || !slices.Contains([]string{"key", "node", "edge", "data", "hyperedge"}, start.Name.Local) {
			continue
		}
		var e graphMLElement
		e.line, _ = decoder.InputPos()
		if err := decoder.DecodeElement(&e, &start); err != nil {
			return nil, err
		}
		if e.Nested != nil || start.Name.Local == "hyperedge" {
			return nil, fmt.Errorf("line %d has a nested graph or a hyperedge, which a network cannot have; ungroup the nodes", e.line)
		}
		elements[start.Name.Local] = append(elements[start.Name.Local], e)
	}
}
