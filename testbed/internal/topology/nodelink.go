package topology

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
)

// nodeLinkJSON is what networkx's node_link_data and D3 write.
var nodeLinkJSON = format{name: "node-link JSON", mark: regexp.MustCompile(`^\s*(\{|\[\s*\{)|"(links|edges)"\s*:\s*\[`), read: readNodeLink}

func readNodeLink(f *file) error {
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(f.text), new(json.RawMessage))); ok {
		return f.errorAt(1+strings.Count(f.text[:syntax.Offset], "\n"), fmt.Errorf("not valid JSON: %w", syntax))
	}
	var d document
	for name, value := range gjson.Parse(f.text).ForEach {
		switch strings.ToLower(name.Str) {
		case "graph":
			d.attributes = jsonAttributes(value)
		case "nodes":
			d.nodes = jsonItems(value)
		case "links", "edges":
			d.edges = append(d.edges, jsonItems(value)...)
		}
	}
	if d.edges == nil {
		return f.errorAt(0, errors.New(`want an object with the arrays "nodes" and "links" or "edges", as networkx's node_link_data writes`))
	}
	d.implicit = d.nodes == nil
	// D3's older files name a node by its place in the array.
	isNumber := func(id string) bool { _, err := strconv.Atoi(id); return err == nil }
	byPlace := !slices.ContainsFunc(d.nodes, func(n item) bool { return isNumber(n.id) }) &&
		!slices.ContainsFunc(d.edges, func(e item) bool { return !isNumber(e.source) })
	for i, node := range d.nodes {
		if byPlace {
			d.nodes[i].id = strconv.Itoa(i)
			d.nodes[i].attributes = append(d.nodes[i].attributes, attribute{"name", node.id})
		} else if node.id == "" {
			d.nodes[i].id = node.get("name")
		}
	}
	return f.assemble(d)
}

func jsonItems(array gjson.Result) []item {
	var items []item
	for _, object := range array.Array() {
		items = append(items, item{attributes: jsonAttributes(object)}.identified())
	}
	return items
}

// jsonAttributes spells an array without spaces, since networkx names the nodes of a grid by pairs.
func jsonAttributes(object gjson.Result) attributes {
	var all attributes
	for name, value := range object.ForEach {
		if value.IsArray() {
			all = append(all, attribute{name.Str, strings.Join(strings.Fields(value.Raw), "")})
		} else if !value.IsObject() {
			all = append(all, attribute{name.Str, value.String()})
		}
	}
	return all
}
