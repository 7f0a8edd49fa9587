package topology

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
)

// Spec is a topology as a scenario describes it.
type Spec struct {
	// Source is a formula or the path of a file. It may be empty if
	// Links lists the whole graph.
	Source string `toml:"source,omitempty" json:"source,omitempty"`
	// Nodes, if set, keeps only that many: those with the most links.
	Nodes int `toml:"nodes,omitempty" json:"nodes,omitempty"`
	// Links adds links to Source, or changes the properties of links it has.
	Links []LinkSpec `toml:"link,omitempty" json:"link,omitempty"`
	// Properties replace those that Source gives its links.
	Properties
	// Metric is what routes minimise: "weight" (the default), "hops" or "delay".
	Metric string `toml:"metric,omitempty" json:"metric,omitempty"`

	// Consumers and Producers name where the hosts are, in place of the
	// defaults. A name may hold the wildcards * and ?.
	Consumers []string `toml:"consumers,omitempty" json:"consumers,omitempty"`
	Producers []string `toml:"producers,omitempty" json:"producers,omitempty"`
	// Caches sets the capacity weights of routers by name or wildcard.
	Caches map[string]float64 `toml:"caches,omitempty" json:"caches,omitempty"`
}

// LinkSpec is a link written in a scenario.
type LinkSpec struct {
	From string `toml:"from" json:"from"`
	To   string `toml:"to" json:"to"`
	Properties
	Weight *float64 `toml:"weight,omitempty" json:"weight,omitempty"`
}

// Properties are the impairments of a link. A nil field changes nothing.
type Properties struct {
	Delay *tomlfile.Duration `toml:"delay,omitempty" json:"delay,omitempty"`
	Rate  *Rate              `toml:"rate,omitempty" json:"rate,omitempty"`
	Loss  *Loss              `toml:"loss,omitempty" json:"loss,omitempty"`
	// Channel "" takes a link off its channel.
	Channel *string `toml:"channel,omitempty" json:"channel,omitempty"`
}

func (p Properties) applyTo(link *Link) {
	if p.Delay != nil {
		link.Delay = time.Duration(*p.Delay)
	}
	if p.Rate != nil {
		link.Rate = float64(*p.Rate)
	}
	if p.Loss != nil {
		link.Loss = float64(*p.Loss)
	}
}

// Build makes the topology that spec describes. A fault in one of spec's keys
// is a [tomlfile.KeyError]; one in a file names the file and the line.
func Build(spec Spec) (*Topology, error) {
	g, err := open(spec)
	if err != nil {
		return nil, err
	}
	if err := g.addLinks(spec.Links); err != nil {
		return nil, err
	}
	if spec.Nodes < 0 {
		return nil, tomlfile.KeyErrorf("nodes", "want a number of nodes, not %d", spec.Nodes)
	} else if spec.Nodes > 0 {
		g.keepBestConnected(spec.Nodes)
	}
	if len(g.Nodes) > MaxNodes {
		return nil, fmt.Errorf("%s has %d nodes, and the limit is %d; set --nodes to keep the best-connected of them", g.Name, len(g.Nodes), MaxNodes)
	}
	if err := g.keepLargestComponent(); err != nil {
		return nil, err
	}
	if err := g.assignRoles(spec); err != nil {
		return nil, err
	}
	if err := g.weighCaches(spec.Caches); err != nil {
		return nil, err
	}
	g.applyProperties(spec)
	if err := g.applyMetric(spec.Metric); err != nil {
		return nil, err
	}
	return &g.Topology, nil
}

func open(spec Spec) (*graph, error) {
	switch {
	case IsFile(spec.Source):
		return readFile(spec.Source, spec.Properties)
	case spec.Source != "":
		return generate(spec.Source)
	case len(spec.Links) > 0:
		return newGraph("inline"), nil
	}
	return nil, tomlfile.KeyErrorf("source", "give a formula such as line:4 or a file, or list the links")
}

func (g *graph) addLinks(links []LinkSpec) error {
	for i, link := range links {
		key := fmt.Sprintf("link.%d", i)
		switch {
		case strings.TrimSpace(link.From) == "" || strings.TrimSpace(link.To) == "":
			return tomlfile.KeyErrorf(key, "a link needs both from and to")
		case strings.EqualFold(link.From, link.To):
			return tomlfile.KeyErrorf(key, "the link joins %q to itself", link.From)
		case link.Weight != nil && !isWeight(*link.Weight):
			return tomlfile.KeyErrorf(key+".weight", "want a number that is not negative, not %v", *link.Weight)
		}
		a, b := g.spelled(link.From), g.spelled(link.To)
		if _, known := g.linkIndex[ends(a, b)]; !known {
			g.link(plainLink(a, b))
		}
	}
	return nil
}

func (g *graph) applyProperties(spec Spec) {
	g.doubt(spec.Rate)
	for i := range g.Links {
		spec.applyTo(&g.Links[i])
		g.tune(i, spec.Channel)
	}
	for _, own := range spec.Links {
		a, hasA := g.find(own.From)
		b, hasB := g.find(own.To)
		if !hasA || !hasB {
			continue // outside the largest component, which a note reports
		}
		link := &g.Links[g.linkIndex[ends(a, b)]]
		own.applyTo(link)
		g.doubt(own.Rate)
		g.tune(g.linkIndex[ends(a, b)], own.Channel)
		if own.Weight != nil {
			link.Weight = *own.Weight
		}
	}
}

func (g *graph) doubt(rate *Rate) {
	if rate != nil && *rate > 0 && *rate <= doubtfulRate {
		g.notef("A link carries only %v. A rate without a unit is in bit/s.", *rate)
	}
}

func (g *graph) tune(link int, channel *string) {
	switch {
	case channel == nil:
	case *channel == "":
		delete(g.Channels, link)
	case g.Channels == nil:
		g.Channels = map[int]string{link: strings.ToLower(*channel)}
	default:
		g.Channels[link] = strings.ToLower(*channel)
	}
}

func (g *graph) applyMetric(metric string) error {
	for i := range g.Links {
		switch link := &g.Links[i]; strings.ToLower(metric) {
		case "", "weight":
		case "hops":
			link.Weight = 1
		case "delay":
			link.Weight = milliseconds(link.Delay)
		default:
			return &tomlfile.KeyError{Key: "metric", Err: suggest.Unknown("metric", metric, []string{"weight", "hops", "delay"})}
		}
	}
	return nil
}

// maxCacheWeight keeps a weighted capacity far from overflow.
const maxCacheWeight = 1e6

// weighCaches applies the patterns from the least specific to the most, since
// the keys of a TOML table have no order.
func (g *graph) weighCaches(weights map[string]float64) error {
	literal := func(pattern string) int {
		return len(pattern) - strings.Count(pattern, "*") - strings.Count(pattern, "?")
	}
	patterns := slices.SortedFunc(maps.Keys(weights), func(a, b string) int {
		return cmp.Or(literal(a)-literal(b), len(b)-len(a), strings.Compare(a, b))
	})
	for _, pattern := range patterns {
		key, weight := "caches."+pattern, weights[pattern]
		if !isWeight(weight) || weight > maxCacheWeight {
			return tomlfile.KeyErrorf(key, "want a multiple of the capacity from 0 to a million, not %v", weight)
		}
		nodes, err := g.match(pattern)
		if err != nil {
			return &tomlfile.KeyError{Key: key, Err: err}
		}
		nodes = slices.DeleteFunc(nodes, func(node int) bool { return g.Nodes[node].Role != Router })
		if len(nodes) == 0 {
			return tomlfile.KeyErrorf(key, "only a router has a cache, and this is a consumer or a producer")
		}
		for _, node := range nodes {
			g.Nodes[node].Weight = weight
		}
	}
	return nil
}
