package topology

import (
	"fmt"
	"regexp"
)

// routerMap is Rocketfuel's .cch. Routers of other networks, which have negative
// numbers, are not part of the graph.
//
//	16 @Frankfurt,+Germany + bb (2) -> <214> <341> {-907} =217.195.36.1 r0
var routerMap = format{
	name: "a Rocketfuel router map", read: readRouterMap,
	first: regexp.MustCompile(`^-?\d+ (@.*->|=)`), damaged: regexp.MustCompile(`^\d+ @|->`),
}

var (
	routerMapRow   = regexp.MustCompile(`^(\d+) @.*?->((?: ?<\d+>)*)(?: ?\{-?\d+\})* ?=`)
	externalRouter = regexp.MustCompile(`^-\d+ `)
	routerNumber   = regexp.MustCompile(`\d+`)
)

func readRouterMap(f *file) error {
	f.rocketfuel = true
	f.notef("A Rocketfuel router map has no delays; its links take 2 ms.")
	return f.eachRow(func(r row) error {
		if externalRouter.MatchString(r.text) {
			f.notef("Routers of other networks, with negative numbers, are left out.")
			return nil
		}
		m := routerMapRow.FindStringSubmatch(r.text)
		if m == nil {
			return fmt.Errorf("want a router such as `16 @Paris + bb (2) -> <17> <18> =name r0`, not %.60q", r.text)
		}
		router := f.node(m[1])
		for _, neighbor := range routerNumber.FindAllString(m[2], -1) {
			f.link(Link{A: router, B: f.node(neighbor), Delay: internalDelay, Weight: 1})
		}
		return nil
	})
}
