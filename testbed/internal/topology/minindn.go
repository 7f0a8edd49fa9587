package topology

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
)

var (
	miniNDNFirst   = regexp.MustCompile(`(?i)^\[ ?(nodes|switches|stations) ?\]$`)
	miniNDNSection = regexp.MustCompile(`^\[ ?(.*?) ?\]$`)
	miniNDNSpacing = regexp.MustCompile(` ?([:=]) ?`)
)

// miniNDNParser reads Mini-NDN's .conf:
//
//	[nodes]
//	a: _ radius=0.5
//	[links]
//	a:b delay=10ms bw=100 loss=1
func miniNDNParser(g *graph) func(string) error {
	section := ""
	return func(text string) error {
		if m := miniNDNSection.FindStringSubmatch(text); m != nil {
			return g.miniNDNSection(m[1], &section)
		}
		switch {
		case strings.HasPrefix(text, ";"): // a comment
			return nil
		case section == "links":
			return g.miniNDNLink(strings.Fields(miniNDNSpacing.ReplaceAllString(text, "$1")))
		case section == "":
			return nil
		}
		name, _, _ := strings.Cut(text, ":")
		if name = strings.TrimSpace(name); name == "" || strings.Contains(name, " ") {
			return fmt.Errorf("want a node such as `a: _`, not %q", text)
		}
		if err := g.declare(name); err != nil {
			return err
		}
		if section == "switches" {
			g.Nodes[g.node(name)].Weight = 0
		}
		return nil
	}
}

// miniNDNSection enters a section. One that has no bearing on the graph is "".
func (g *graph) miniNDNSection(name string, section *string) error {
	switch *section = strings.ToLower(name); *section {
	case "nodes", "stations", "links":
	case "switches", "accesspoints":
		*section = "switches"
	case "faces", "mobility", "params":
		*section = ""
		g.notef("Section [%s] is not used.", name)
	default:
		return suggest.Unknown("section", name, []string{"nodes", "switches", "links", "stations", "accessPoints", "faces", "mobility", "params"})
	}
	return nil
}

func (g *graph) miniNDNLink(fields []string) error {
	from, to, ok := strings.Cut(fields[0], ":")
	if !ok {
		return fmt.Errorf("want a link such as `a:b delay=10ms`, not %q", strings.Join(fields, " "))
	}
	link, err := g.between(from, to)
	if err != nil {
		return err
	}
	for _, field := range fields[1:] {
		key, value, ok := strings.Cut(field, "=")
		if !ok {
			return fmt.Errorf("want a setting such as delay=10ms, without spaces, not %q", field)
		}
		if err := setMiniNDN(&link, strings.ToLower(key), value); err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
	}
	link.Weight = milliseconds(link.Delay) // as Mini-NDN configures NLSR
	g.listedLink(link)
	return nil
}

// setMiniNDN applies a setting in Mininet's units: bw in Mbit/s, loss in percent.
func setMiniNDN(link *Link, key, value string) (err error) {
	switch key {
	case "delay":
		link.Delay, err = parseDelay(value)
	case "bw":
		if _, plain := parseNumber(value); plain == nil {
			value += "Mbps"
		}
		err = (*Rate)(&link.Rate).Set(value)
	case "loss":
		err = (*Loss)(&link.Loss).Set(strings.TrimSuffix(value, "%") + "%")
	case "jitter", "max_queue_size", "use_htb":
	default:
		err = suggest.Unknown("link setting", key, []string{"delay", "bw", "loss", "jitter", "max_queue_size", "use_htb"})
	}
	return err
}
