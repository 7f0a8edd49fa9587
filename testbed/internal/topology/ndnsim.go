package topology

import (
	"fmt"
	"regexp"
	"strings"
)

var (
	ndnSIMFirst     = regexp.MustCompile(`(?i)^router$`)
	ndnSIMErrorRate = regexp.MustCompile(`(?i)^ns3::RateErrorModel,(?:.*,)?ErrorRate=([^,]*)`)
)

// ndnSIMParser reads ndnSIM's annotated topology:
//
//	router
//	a NA 0 1
//	link
//	a b 10Mbps 1 5ms 100 ns3::RateErrorModel,ErrorUnit=ERROR_UNIT_PACKET,ErrorRate=0.1
func ndnSIMParser(g *graph) func(string) error {
	inLinks := false
	return func(text string) error {
		fields := strings.Fields(text)
		switch {
		case strings.EqualFold(text, "router"), strings.EqualFold(text, "link"):
			inLinks = strings.EqualFold(text, "link")
			return nil
		case !inLinks:
			return g.declare(fields[0])
		case len(fields) < 2 || len(fields) > 7:
			return fmt.Errorf("want a link: from, to, and optionally rate, metric, delay, queue and error model; not %q", text)
		}
		link, err := g.between(fields[0], fields[1])
		for i := 2; i < len(fields) && err == nil; i++ {
			err = setNDNSIM(&link, i, fields[i])
		}
		if err == nil {
			g.listedLink(link)
		}
		return err
	}
}

func setNDNSIM(link *Link, column int, value string) (err error) {
	switch column {
	case 2:
		err = (*Rate)(&link.Rate).Set(value)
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
