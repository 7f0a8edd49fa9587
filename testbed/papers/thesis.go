package main

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/report"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/sim"
)

// thesis gives two readings of Dowd's Table 3: how far the saving of a single
// seed strays, and what it is if a Data's hops are summed at every node it passes.
func thesis(ctx context.Context, seeds int) (report.Plot, error) {
	plot := report.Plot{X: "Cache capacity (packets)", Y: "Saving against lce (%)"}
	alphas := []string{"0.7", "0.8", "0.9", "1"}
	for _, capacity := range []int{3, 5, 7, 10} {
		once, summed := make([]float64, seeds), make([]float64, seeds)
		for _, alpha := range alphas {
			e, _, err := load(map[string]string{"policy": "lce,cost", "capacity": fmt.Sprint(capacity), "alpha": alpha, "seeds": fmt.Sprint(seeds)})
			if err != nil {
				return plot, err
			}
			for seed := range seeds {
				var hops, sums [2]float64 // of lce and of cost
				for policy := range 2 {
					t := e.Trial(2*seed + policy)
					t.Record = func(o *result.Outcome) error {
						hops[policy] += float64(o.Hops)
						sums[policy] += float64(o.Hops * (o.Hops + 1) / 2)
						return nil
					}
					if _, err := sim.Run(ctx, t, func(int) {}); err != nil {
						return plot, err
					}
				}
				once[seed] += 100 * (1 - hops[1]/hops[0]) / float64(len(alphas))
				summed[seed] += 100 * (1 - sums[1]/sums[0]) / float64(len(alphas))
			}
		}
		slices.Sort(once)
		add := func(series string, y float64) { plot.Add("", series, float64(capacity), result.Estimate{Mean: y}) }
		add("mean", stat.Mean(once, nil))
		add("2.5% of seeds below", stat.Quantile(0.025, stat.Empirical, once, nil))
		add("2.5% above", stat.Quantile(0.975, stat.Empirical, once, nil))
		add("summed at every node", stat.Mean(summed, nil))
	}
	return plot, nil
}
