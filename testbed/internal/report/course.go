package report

import (
	"fmt"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

// courses plots the time series, with a panel for each of the swept values.
func (p composer) courses() []figure {
	of := func(metric result.Metric, scale float64) func(*result.Period) (float64, bool) {
		return func(period *result.Period) (float64, bool) {
			value, known := period.Metric(metric)
			return scale * value, known
		}
	}
	all := []figure{
		p.course("series_hit_ratio", "Hit ratio (%)", of(result.HitRatio, 100)),
		p.course("series_mean_hops", "Mean hops", of(result.MeanHops, 1)),
	}
	if !p.set.Untimed {
		all = append(all, p.course("series_mean_latency_ms", "Mean latency (ms)", of(result.MeanLatency, 1)))
	}
	if !p.set.Untimed || len(p.set.Events) > 0 {
		all = append(all, p.course("series_answered", "Answers a second", func(period *result.Period) (float64, bool) {
			return float64(period.Answered()) / (period.End - period.Start).Seconds(), period.End > period.Start
		}))
	}
	return all
}

func (p composer) course(name, label string, value func(*result.Period) (y float64, known bool)) figure {
	f := figure{name: name, course: true, xLabel: "Time (s)", yLabel: label}
	var samples []sample
	for _, run := range p.set.Runs {
		if run.Series == nil {
			continue
		}
		f.caption = fmt.Sprintf("%s from the first request on, with seed %d.", label, run.Seed)
		ended, gap := 0.0, false
		for _, period := range run.Series.Periods {
			x := period.End.Seconds()
			if ended += float64(period.Requests); p.set.ByRequests {
				x = ended
			}
			y, known := value(&period)
			if known {
				samples = append(samples, sample{p.set.Combinations[run.Combination], point{x: x, y: y, afterGap: gap}})
			}
			gap = !known
		}
	}
	if p.set.ByRequests {
		f.xLabel = "Requests"
	} else if len(p.set.Events) > 0 {
		f.caption += " Dashed lines mark the events."
		for _, at := range p.set.Events {
			f.marks = append(f.marks, at.Seconds())
		}
	}
	return p.arrange(f, samples, slices.Concat(p.x, p.facet))
}
