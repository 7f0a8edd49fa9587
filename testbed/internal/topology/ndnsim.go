package topology

import (
	"fmt"
	"regexp"
	"strings"
)

// ndnSIM is that simulator's annotated topology:
//
//	router
//	a NA 0 1
//	link
//	a b 10Mbps 1 5ms 100 ns3::RateErrorModel,ErrorUnit=ERROR_UNIT_PACKET,ErrorRate=0.1
//
// It descends from the files of Zhang's Abilene data, whose rates are plain
// numbers under the comment "x y capacity(kbps) OSPF".
var ndnSIM = format{name: "an ndnSIM topology, with rate, weight and delay in columns 3 to 5", first: regexp.MustCompile(`(?i)^router$`), read: readNDNSIM}

var (
	ndnSIMErrorRate = regexp.MustCompile(`(?i)^ns3::RateErrorModel,(?:.*,)?ErrorRate=([^,]*)`)
	ndnSIMRateUnit  = regexp.MustCompile(`(?im)^\s*#.*(?:capacity|bandwidth|rate) ?[(\[] ?([kmg]?b(?:it)?(?:ps|/s)) ?[)\]]`)
)

func readNDNSIM(f *file) error {
	inLinks, unit := false, "bps"
	if m := ndnSIMRateUnit.FindStringSubmatch(f.text); m != nil {
		unit = m[1]
	}
	defer f.assumeDelays()
	return f.eachRow(func(r row) error {
		fields := strings.Fields(r.text)
		switch {
		case strings.EqualFold(r.text, "router"), strings.EqualFold(r.text, "link"):
			inLinks = strings.EqualFold(r.text, "link")
			return nil
		case !inLinks:
			return f.declare(fields[0])
		case len(fields) < 2 || len(fields) > 7:
			return fmt.Errorf("want a link: from, to, and optionally rate, metric, delay, queue and error model; not %q", r.text)
		case len(fields) > 2 && isNumber(fields[2]):
			fields[2] += unit
			f.notef("Rates without a unit are in %s; a comment such as `# capacity(kbps)` sets that.", unit)
		}
		link, err := f.between(fields[0], fields[1])
		for i := 2; i < len(fields) && err == nil; i++ {
			err = setNDNSIM(&link, i, fields[i])
		}
		if err == nil {
			f.listedLink(link)
		}
		return err
	})
}

func setNDNSIM(link *Link, column int, value string) (err error) {
	switch column {
	case 2:
		link.Rate, err = parseRate(value)
	case 3:
		link.Weight, err = parseNumber(value)
	case 4:
		link.Delay, err = parseDelay(value)
	case 6:
		m := ndnSIMErrorRate.FindStringSubmatch(value)
		if m == nil || !strings.Contains(strings.ToUpper(value), "ERROR_UNIT_PACKET") {
			return fmt.Errorf("only ns3::RateErrorModel with ErrorUnit=ERROR_UNIT_PACKET and an ErrorRate can be simulated, not %q", value)
		}
		err = (*Loss)(&link.Loss).Set(m[1])
	}
	return err
}
