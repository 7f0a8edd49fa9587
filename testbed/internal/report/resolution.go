package report

import (
	"fmt"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/discovery"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

func resolves(set *result.Set) bool {
	return slices.ContainsFunc(set.Rows, func(row result.Row) bool {
		return row.Metrics[discovery.ControlLoad].Mean+row.Metrics[discovery.Steered].Mean > 0
	})
}

func hasResolvers(row result.Row) bool { return row.Metrics[discovery.ControlLoad].Mean > 0 }

// resolutionMetrics returns the main figures of a set that resolves names, or else nil.
func resolutionMetrics(set *result.Set) []result.Metric {
	if !resolves(set) {
		return nil
	}
	main := []result.Metric{
		result.HitRatio, result.MeanHops, result.MeanLatency, result.Lost, result.Nacked,
		discovery.ControlLoad, discovery.ControlPerLink, discovery.Steered, discovery.Fallbacks,
	}
	return slices.DeleteFunc(shownMetrics(set), func(m result.Metric) bool { return !slices.Contains(main, m) })
}

// resolution returns Figures 7 to 10 of Zeng, Ni and Han for a set that resolves
// names, or else nil. Each policy has a panel, and each way of discovery a series.
func (p composer) resolution() []figure {
	if !resolves(p.set) {
		return nil
	}
	isPolicy := func(a axis) bool { return a.name == "policy" || a.name == "replacement" }
	if len(p.x) > 0 {
		p.facet = slices.Concat(slices.DeleteFunc(slices.Clone(p.naming), func(a axis) bool { return !isPolicy(a) }), p.facet)
		p.naming = slices.DeleteFunc(slices.Clone(p.naming), isPolicy)
		first := p.set.Rows[0].Policy
		p.looks = assignLooks(slices.DeleteFunc(slices.Clone(p.set.Rows), func(row result.Row) bool { return row.Policy != first }), p.naming)
	}
	links := p.metric(discovery.PacketsPerLink)
	links.yLabel, links.caption = "Packets per link and second", "Load of the mean link, control packets included."
	all := []figure{p.metric(result.MeanLatency), p.metric(result.HitRatio), links}
	if slices.ContainsFunc(p.set.Rows, hasResolvers) {
		all = append(all, p.resolverLoad())
	}
	for i := range all {
		all[i].name = fmt.Sprint("figure", 7+i)
		all[i].caption += fmt.Sprintf(" This is Figure %d of Zeng, Ni and Han.", 7+i)
	}
	return append(all, p.metric(discovery.ControlPerLink), p.metric(result.MeanHops))
}

// resolverLoad has a bar for each level of each policy, at the first of the swept values and sources.
func (p composer) resolverLoad() figure {
	f := figure{yLabel: "Queries and batches per second", caption: "Load of the mean resolver at each level"}
	rows := slices.DeleteFunc(slices.Clone(p.set.Rows), func(row result.Row) bool { return !hasResolvers(row) })
	held := without(tellingAxes(p.set), "policy", discovery.ModeLabel)
	conditions := describe(held, rows[0].Combination)
	if conditions != "" {
		f.caption += ", at " + conditions
	}
	f.caption += "."

	var bars []series
	for _, row := range rows {
		if describe(held, row.Combination) != conditions {
			continue
		}
		for level := 1; len(bars) < maxSeries; level++ {
			load, ok := row.Metrics[discovery.LevelLoad(level)]
			if !ok {
				break
			}
			name := row.Policy + ", " + row.Label(discovery.ModeLabel)
			if row.Label(discovery.ModeLabel) == discovery.Hierarchy {
				name = fmt.Sprint(row.Policy, ", level ", level)
			}
			bars = append(bars, series{name, p.looks[describe(p.naming, row.Combination)], []point{{y: load.Mean, margin: load.Margin}}})
		}
	}
	f.panels = []panel{{series: bars}}
	return f
}
