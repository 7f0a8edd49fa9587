package main

import (
	"context"
	"fmt"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/report"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

// marking is Figure 3 of Ullah and Hong: the copies that one content leaves on
// a path, when it is asked for once and when it is popular.
func marking(ctx context.Context, lengths []int, seeds int) (report.Plot, error) {
	plot := report.Plot{X: "Routers on the path", Y: "Copies of a content"}
	for _, demand := range []struct{ name, requests string }{{"one request", "1"}, {"20 requests", "20"}} {
		for _, routers := range lengths {
			rows, err := simulate(ctx, map[string]string{
				"topology": fmt.Sprint("line:", routers), "policy": "marking,probcache:form=2012,probcache",
				"capacity": "1", "contents": "1", "requests": demand.requests, "seeds": fmt.Sprint(seeds),
			})
			if err != nil {
				return plot, err
			}
			for _, row := range rows {
				plot.Add(demand.name, row.Policy, float64(routers), row.Metrics[result.Copies])
			}
		}
	}
	return plot, nil
}
