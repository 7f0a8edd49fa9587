package topology

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
)

// miniNDN is that emulator's .conf, for wires or for Wi-Fi:
//
//	[nodes]
//	a: _ radius=0.5
//	[links]
//	a:b delay=10ms bw=100 loss=1
var miniNDN = format{
	name:  "a Mini-NDN topology, with bw in Mbit/s and loss in percent",
	first: regexp.MustCompile(`(?i)^\[ ?(nodes|switches|stations|cars|accessPoints) ?\]$`), read: readMiniNDN,
}

var (
	miniNDNSection = regexp.MustCompile(`^\[ ?(.*?) ?\]$`)
	miniNDNSpacing = regexp.MustCompile(` ?([:=]) ?`)
	// miniNDNSections say what each section lists. One that has no bearing on the graph is "".
	miniNDNSections = map[string]string{
		"nodes": "nodes", "stations": "nodes", "cars": "nodes", "switches": "switches", "accesspoints": "switches",
		"links": "links", "adhocnetwork": "", "faces": "", "mobility": "", "wmediumd": "", "params": "",
	}
)

func readMiniNDN(f *file) error {
	var stations []item
	section, adHoc := "", false
	err := f.eachRow(func(r row) error {
		fields := strings.Fields(miniNDNSpacing.ReplaceAllString(r.text, "$1"))
		switch m := miniNDNSection.FindStringSubmatch(r.text); {
		case m != nil:
			var known bool
			if section, known = miniNDNSections[strings.ToLower(m[1])]; !known {
				return suggest.Unknown("section", m[1], slices.Sorted(maps.Keys(miniNDNSections)))
			} else if strings.EqualFold(m[1], "adhocNetwork") {
				adHoc = true
			} else if section == "" {
				f.notef("Section [%s] is not used.", m[1])
			}
			return nil
		case strings.HasPrefix(r.text, ";"), section == "": // a comment, or of no use
			return nil
		case section == "links":
			return f.miniNDNLink(fields)
		}
		station, err := f.miniNDNNode(r, section == "switches")
		stations = append(stations, station)
		return err
	})
	if err == nil && adHoc {
		err = f.linkInRange(stations)
	}
	f.assumeDelays()
	return err
}

func (g *graph) miniNDNNode(r row, isSwitch bool) (item, error) {
	name, settings, _ := strings.Cut(miniNDNSpacing.ReplaceAllString(r.text, "$1"), ":")
	if name == "" || strings.Contains(name, " ") {
		return item{}, fmt.Errorf("want a node such as `a: _`, not %q", r.text)
	}
	node := item{line: r.line, id: name}
	for setting := range strings.FieldsSeq(settings) {
		key, value, _ := strings.Cut(setting, "=")
		node.attributes = append(node.attributes, attribute{key, value})
	}
	err := g.declare(name)
	if isSwitch {
		g.Nodes[g.node(name)].Weight = 0
	}
	return node, err
}

// maxStations bounds an ad hoc network, in which all may reach all.
const maxStations = 1000

// linkInRange links the stations of an ad hoc network that each reach the other.
func (f *file) linkInRange(stations []item) error {
	if len(stations) > maxStations {
		return f.errorAt(0, fmt.Errorf("the ad hoc network has more than the limit of %d stations", maxStations))
	}
	positions, ranges := make([][3]float64, len(stations)), make([]float64, len(stations))
	for a, station := range stations {
		var err error
		ranges[a], err = parseNumber(station.get("range"))
		coordinates := strings.Split(station.get("position"), ",")
		for i := 0; i < min(len(coordinates), 3) && err == nil; i++ {
			positions[a][i], err = strconv.ParseFloat(coordinates[i], 64)
		}
		if err != nil || len(coordinates) != 3 {
			return f.errorAt(station.line, errors.New("an ad hoc network lists no links, so each station needs position=X,Y,Z and range=METRES"))
		}
		for b := range a {
			if floats.Distance(positions[a][:], positions[b][:], 2) <= min(ranges[a], ranges[b]) {
				f.link(Link{A: b, B: a, Delay: unknownDelay, Weight: 1})
			}
		}
	}
	f.notef("In the ad hoc network, stations that start within range of each other have a link.")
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
		if field == "_" {
			continue
		} else if !ok {
			return fmt.Errorf("want a setting such as delay=10ms, without spaces, not %q", field)
		}
		if err := g.setMiniNDN(&link, strings.ToLower(key), value); err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
	}
	if link.Delay != unknownDelay {
		link.Weight = milliseconds(link.Delay) // as Mini-NDN configures NLSR
	}
	g.listedLink(link)
	return nil
}

// setMiniNDN applies a setting in Mininet's units: bw in Mbit/s, loss in percent.
func (g *graph) setMiniNDN(link *Link, key, value string) (err error) {
	switch key {
	case "delay":
		link.Delay, err = parseDelay(value)
	case "bw":
		if isNumber(value) {
			value += "Mbps"
		}
		link.Rate, err = parseRate(value)
	case "loss":
		err = (*Loss)(&link.Loss).Set(strings.TrimSuffix(value, "%") + "%")
	case "jitter", "max_queue_size", "use_htb":
		g.notef("The links' %s is not used.", key)
	default:
		err = suggest.Unknown("link setting", key, []string{"delay", "bw", "loss", "jitter", "max_queue_size", "use_htb"})
	}
	return err
}
