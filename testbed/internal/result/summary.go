package result

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// An Estimate is a mean over seeds. The true mean lies within Margin of it with
// 95% confidence, by Student's t. Margin is 0 for a single seed, where it is unknown.
type Estimate struct {
	Mean   float64
	Margin float64
}

func estimate(samples []float64) Estimate {
	if slices.Min(samples) == slices.Max(samples) {
		return Estimate{Mean: samples[0]}
	}
	n := float64(len(samples))
	mean, deviation := stat.MeanStdDev(samples, nil)
	t := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975)
	return Estimate{mean, t * deviation / math.Sqrt(n)}
}

// Summarize orders the runs, and derives the rows and the savings from them.
// A combination without runs, as in a shard, has no row.
func (s *Set) Summarize() {
	slices.SortFunc(s.Runs, func(a, b Run) int { return cmp.Or(a.Combination-b.Combination, cmp.Compare(a.Seed, b.Seed)) })
	runs := make([][]Run, len(s.Combinations))
	for _, run := range s.Runs {
		runs[run.Combination] = append(runs[run.Combination], run)
	}
	savings := s.savings(runs)
	s.Rows, s.Savings = nil, s.savingsOverAlpha(savings)
	for i, combination := range s.Combinations {
		if len(runs[i]) == 0 {
			continue
		}
		row := Row{Combination: combination, Seeds: min(len(runs[i]), len(s.Seeds)), Figures: average(runs[i])}
		if len(savings[i]) > 0 {
			row.Metrics[TrueCostSaving] = estimate(bySeed(savings[i]))
		}
		s.Rows = append(s.Rows, row)
	}
}

// average takes the runs of one combination, which have the same routers, levels and links.
func average(runs []Run) Figures[Estimate] {
	samples := make([]float64, len(runs))
	over := func(figure func(*Run) float64) Estimate {
		for i := range runs {
			samples[i] = figure(&runs[i])
		}
		return estimate(samples)
	}
	mean := Figures[Estimate]{Metrics: map[Metric]Estimate{}}
	metrics := map[Metric][]float64{}
	for _, run := range runs {
		for metric, value := range run.Metrics {
			metrics[metric] = append(metrics[metric], value)
		}
	}
	for metric, values := range metrics {
		mean.Metrics[metric] = estimate(values)
	}
	for i, router := range runs[0].Routers {
		mean.Routers = append(mean.Routers, Router[Estimate]{
			Node:     router.Node,
			HitRatio: over(func(r *Run) float64 { return r.Routers[i].HitRatio }),
			Served:   over(func(r *Run) float64 { return r.Routers[i].Served }),
		})
	}
	for i, level := range runs[0].Levels {
		mean.Levels = append(mean.Levels, Level[Estimate]{
			Level:    level.Level,
			HitRatio: over(func(r *Run) float64 { return r.Levels[i].HitRatio }),
			Served:   over(func(r *Run) float64 { return r.Levels[i].Served }),
		})
	}
	for i := range runs[0].Links {
		mean.Links = append(mean.Links, Link[Estimate]{
			Packets: over(func(r *Run) float64 { return r.Links[i].Packets }),
			Bytes:   over(func(r *Run) float64 { return r.Links[i].Bytes }),
		})
	}
	return mean
}
