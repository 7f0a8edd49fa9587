package topology

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// A property is what an attribute or a column says of a link.
type property int

const (
	delay property = iota
	distance
	rate
	loss
	weight
)

// properties have the names that give each, which a unit may follow, as in
// "bandwidth_mbps" and "Delay (us)"; and what to do if there is none.
var properties = []struct {
	what   string
	name   *regexp.Regexp
	advice string
}{
	delay:    {"the delay", named(`(?:prop(?:agation)?[ _]?)?(?:delay|latency)`), ""},
	distance: {"the delay, at 200 km a millisecond,", named(`distance|dist|length`), ""},
	rate:     {"the rate", named(`bandwidth|capacity|(?:bit|data)?[ _]?rate|speed|bw`), "name it bandwidth_mbps or the like, or set --bandwidth"},
	loss:     {"the loss", named(`(?:packet)?[ _]?loss`), "name it loss_percent or loss_probability, or set --loss"},
	weight:   {"the routing weight", named(`(?:(?:ospf|igp)[ _]?)?(?:weight|cost|metric)|ospf`), ""},
}

func named(names string) *regexp.Regexp {
	return regexp.MustCompile(`(?i)^(?:link[ _]?)?(` + names + `)[ _(\[-]*(?:in[ _])?(.*?)[)\]]?$`)
}

// ownUnits are those of the names that one source has made its own: the
// Topology Zoo, Mininet and TopoHub. A plain delay is in milliseconds everywhere.
var ownUnits = map[string]string{"linkspeedraw": "bps", "bw": "Mbps", "dist": "km", "delay": "ms", "latency": "ms"}

var unitSpellings = strings.NewReplacer(
	"milliseconds", "ms", "microseconds", "us", "seconds", "s", "sec", "s", "percent", "%", "pct", "%", "_s", "/s")

func (p property) isIn(given Properties) bool {
	return p == rate && given.Rate != nil || p == loss && given.Loss != nil
}

// A meaning is an attribute that gives a property, in a unit that may be "".
type meaning struct {
	attribute
	property property
	unit     string
}

// interpret takes the unit from the name, or from the graph's attributes as FNSS writes them.
func interpret(a attribute, graph attributes) (meaning, bool) {
	name := strings.ToLower(a.name)
	m := meaning{attribute: attribute{a.name, strings.TrimSpace(a.value)}}
	switch name {
	case "linkspeedraw":
		m.property, m.unit = rate, ownUnits[name]
		return m, true
	case "linkspeed": // the Topology Zoo's, whose unit is apart
		return m, false
	case "ms":
		m.property, m.unit = delay, name
		return m, true
	}
	for p, kind := range properties {
		parts := kind.name.FindStringSubmatch(a.name)
		if parts == nil {
			continue
		}
		if m.property, m.unit = property(p), parts[2]; name == strings.ToLower(parts[1])+"s" {
			m.unit = "" // a plural
		}
		stem := strings.ToLower(parts[1])
		if m.property == distance {
			m.unit = cmp.Or(m.unit, graph.get("distance_unit"))
		}
		m.unit = cmp.Or(m.unit, graph.get(stem+"_unit"), ownUnits[stem])
		if m.property != rate {
			m.unit = unitSpellings.Replace(strings.ToLower(m.unit))
		}
		return m, m.hasValidUnit()
	}
	return m, false
}

// hasValidUnit is false for a name such as delay_variance.
func (m meaning) hasValidUnit() bool {
	switch m.property {
	case distance:
		return m.unit == "km"
	case loss:
		return m.unit == "" || m.unit == "%" || m.unit == "probability"
	case weight:
		return m.unit == ""
	}
	m.value = "1"
	return m.unit == "" || m.set(new(Link)) == nil
}

var errNoUnit = errors.New("has no unit")

func (m meaning) set(link *Link) (err error) {
	text := m.value
	if n, plain := parseNumber(text); plain == nil && m.property != weight && m.property != distance {
		if m.unit == "" && n != 0 {
			return fmt.Errorf("%s %w; %s", text, errNoUnit, cmp.Or(properties[m.property].advice, "name it delay_ms or the like"))
		}
		text = strconv.FormatFloat(n, 'f', -1, 64) + strings.TrimSuffix(m.unit, "probability")
	}
	switch m.property {
	case delay:
		if link.Delay, err = parseDelay(text); err != nil {
			return fmt.Errorf("%q is not a delay in %s, such as 3 or 0.5", m.value, cmp.Or(m.unit, "ms"))
		}
	case distance:
		var km float64
		km, err = parseNumber(text)
		link.Delay = fibreDelay(km)
	case rate:
		link.Rate, err = parseRate(text)
	case loss:
		err = (*Loss)(&link.Loss).Set(text)
	case weight:
		link.Weight, err = parseNumber(text)
	}
	return err
}

func (m meaning) String() string {
	text := fmt.Sprintf("%s from %s", properties[m.property].what, m.name)
	if isNumber(m.value) && m.unit != "" {
		text += ", in " + m.unit
	}
	return text
}

var bookkeeping = regexp.MustCompile(`(?i)^(id|source|target|from|to|key|index|label|linklabel|linkspeed|)$`)

// isBookkeeping reports whether a number of that name is not worth a note when it goes unused.
func isBookkeeping(name string) bool { return bookkeeping.MatchString(name) }
