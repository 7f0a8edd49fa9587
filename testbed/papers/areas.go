package main

import (
	"context"
	"fmt"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/predict"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/report"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

// areas is Figure 6 of Zeng, Ni and Han: on a binary tree of four levels, the
// hit ratios of the areas under the second and the third from the leaves, as
// simulated and by both forms of the Che approximation.
func areas(ctx context.Context, capacities string, requests int) (report.Plot, error) {
	plot := report.Plot{X: "Cache capacity (packets)", Y: "Hit ratio of the area (%)"}
	flags := map[string]string{
		"topology": "tree:2x4", "policy": "lcd,lcp:p=0.2,lce", "capacity": capacities, "contents": "1000",
		"warmup": fmt.Sprint(requests), "requests": fmt.Sprint(requests),
	}
	rows, err := simulate(ctx, flags)
	if err != nil {
		return plot, err
	}
	e, predicted, err := load(flags)
	if err == nil {
		err = predict.Fill(ctx, e, predicted)
	}
	if err != nil {
		return plot, err
	}
	for _, row := range append(rows, predicted.Rows...) {
		method := row.Label("method")
		if method == "" {
			method = "simulated"
		} else if method == "optimal" {
			continue
		}
		served := row.Levels[0].Served.Mean
		for area := 1; area <= 2; area++ {
			served += row.Levels[area].Served.Mean
			plot.Add(fmt.Sprintf("%s, level %d", row.Policy, area), method, float64(row.Capacity), result.Estimate{Mean: 100 * served})
		}
	}
	return plot, nil
}
