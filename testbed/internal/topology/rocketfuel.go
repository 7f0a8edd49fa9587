package topology

import (
	"fmt"
	"regexp"
	"strings"
)

var (
	routerMapFirst    = regexp.MustCompile(`^-?\d+ (@.*->|=)`)
	routerMapDamaged  = regexp.MustCompile(`^\d+ @|->`)
	routerMapRow      = regexp.MustCompile(`^(\d+) @.*?->((?: ?<\d+>)*)(?: ?\{-?\d+\})* ?=`)
	externalRouter    = regexp.MustCompile(`^-\d+ `)
	routerNumber      = regexp.MustCompile(`\d+`)
	latencyMapFirst   = regexp.MustCompile(`^(\S+ \S+ |[^;]+;[^;]+; ?|[^,]+,[^,]+, ?)"?[\d.]+(?i: ?ms)?"?$`)
	latencyMapDamaged = regexp.MustCompile(`^\S+ \S+( \S*\d\S*)?$`)
)

// routerMapParser reads a Rocketfuel .cch. Routers of other networks, which have
// negative numbers, are not part of the graph.
//
//	16 @Frankfurt,+Germany + bb (2) -> <214> <341> {-907} =217.195.36.1 r0
func routerMapParser(g *graph) func(string) error {
	g.rocketfuel = true
	reported := false
	return func(text string) error {
		if externalRouter.MatchString(text) {
			if !reported {
				g.notef("Routers of other networks, with negative numbers, are left out.")
			}
			reported = true
			return nil
		}
		m := routerMapRow.FindStringSubmatch(text)
		if m == nil {
			return fmt.Errorf("want a router such as `16 @Paris + bb (2) -> <17> <18> =name r0`, not %.60q", text)
		}
		router := g.node(m[1])
		for _, neighbor := range routerNumber.FindAllString(m[2], -1) {
			g.link(Link{A: router, B: g.node(neighbor), Delay: internalDelay, Weight: 1})
		}
		return nil
	}
}

// latencyMapParser reads two names and a delay in milliseconds a line, as in
// Rocketfuel's latencies.intra, which lists each link in both directions.
func latencyMapParser(g *graph) func(string) error {
	return func(text string) error {
		fields := latencyFields(text)
		if len(fields) != 3 {
			return fmt.Errorf("want two nodes and a delay in milliseconds, not %.60q", text)
		}
		delay, err := parseDelay(strings.TrimSuffix(strings.ToLower(fields[2]), "ms") + "ms")
		if err != nil {
			return fmt.Errorf("%q is not a delay in milliseconds, such as 3 or 0.5", fields[2])
		}
		link := Link{A: g.spelled(fields[0]), B: g.spelled(fields[1]), Delay: delay, Weight: milliseconds(delay)}
		if i, known := g.linkIndex[ends(link.A, link.B)]; !known || g.Links[i].Delay != delay {
			g.listedLink(link)
		}
		return nil
	}
}

// latencyFields tries commas last, because Rocketfuel's names hold them.
func latencyFields(text string) []string {
	for _, separator := range []string{";", " ", ","} {
		fields := strings.Split(text, separator)
		if len(fields) != 3 || strings.HasSuffix(fields[0], ",") {
			continue
		}
		for i, field := range fields {
			if fields[i] = strings.Trim(field, `" `); fields[i] == "" {
				return nil
			}
		}
		return fields
	}
	return nil
}
