package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

// figure is a plot of one or more panels that share their axes and a legend.
type figure struct {
	// name is that of its files, less the extension.
	name, caption  string
	xLabel, yLabel string // without an xLabel, each series is one bar
	// signed is set if the quantity can be negative.
	signed bool
	// course is set if x runs through a trial, in which marks are the moments of events.
	course bool
	marks  []float64
	panels []panel
}

type panel struct {
	title  string
	series []series
}

type series struct {
	name   string
	look   look
	points []point
}

type point struct {
	x, y, margin float64
	// afterGap keeps a line from joining the point to the one before.
	afterGap bool
}

func pointAt(x float64, e result.Estimate, scale float64) point {
	return point{x: x, y: scale * e.Mean, margin: scale * e.Margin}
}

// sample is a point and the combination that it belongs to.
type sample struct {
	result.Combination
	point
}

// The limits of what one figure can show; the tables have the rest.
const (
	maxPanels = 12
	maxSeries = 24
)

// composer makes the figures of a set, in which a series always looks the same.
type composer struct {
	set *result.Set
	// naming holds the axes that tell one series from another.
	naming []axis
	// x is the swept number, and facet a second one, which gives the panels.
	x, facet []axis
	looks    map[string]look
}

func figures(set *result.Set) []figure {
	axes := tellingAxes(set)
	p := composer{set: set, naming: without(axes, "capacity", "alpha")}
	swept := slices.DeleteFunc(axes, func(a axis) bool { return !a.numeric })
	p.x, p.facet = swept[:min(1, len(swept))], swept[min(1, len(swept)):]
	p.looks = assignLooks(set.Rows, p.naming)
	all := p.resolution()
	if all == nil {
		all = p.comparisons()
	}
	return slices.DeleteFunc(slices.Concat(all, p.persistence(), p.courses()), func(f figure) bool { return len(f.panels) == 0 })
}

func (p composer) comparisons() (all []figure) {
	set := p.set
	metrics := []result.Metric{result.HitRatio, result.MeanHops, result.P95Latency}
	if !isZero(set, result.Airtime) {
		metrics = append(metrics, result.MeanLatency, result.Throughput)
	}
	if set.Thesis {
		metrics = slices.Delete(metrics, 1, 2) // mean hops would repeat true cost
		all = append(all, p.metric(result.TrueCost))
		all[0].name = "figure5"
		all[0].caption += " This is Figure 5 of Dowd's thesis, where lce is called LRU."
	}
	for _, metric := range metrics {
		if varies(set, metric) {
			all = append(all, p.metric(metric))
		}
	}
	all = slices.Insert(all, min(1, len(all)), p.savings())
	return append(all, p.levels())
}

func (p composer) metric(metric result.Metric) figure {
	f := figure{name: string(metric), yLabel: capitalized(title(metric))}
	f.caption = f.yLabel
	scale := 1.0
	if isShare(metric) {
		scale, f.yLabel = 100, f.yLabel+" (%)"
	}
	var samples []sample
	for _, row := range p.set.Rows {
		if e, ok := row.Metrics[metric]; ok && !isNoise(p.set, metric) {
			samples = append(samples, sample{row.Combination, pointAt(p.position(row.Combination), e, scale)})
		}
	}
	if len(p.x) > 0 {
		f.xLabel = axisLabel(p.x[0].name)
		f.caption += " by " + p.x[0].name
	}
	f.caption += "."
	return p.arrange(f, samples, p.facet)
}

func (p composer) position(c result.Combination) float64 {
	if len(p.x) > 0 && p.x[0].name == "alpha" {
		return *c.Alpha
	}
	return float64(c.Capacity)
}

func axisLabel(name string) string {
	if name == "alpha" {
		return "Zipf alpha"
	}
	return "Cache capacity (packets)"
}

func (p composer) savings() figure {
	f := figure{name: "saving", signed: true, yLabel: "Saving in true cost (%)", caption: "Saving in true cost against " + against(p.set)}
	if len(p.facet) > 0 || len(p.x) > 0 && p.x[0].name == "alpha" {
		f.caption += ", as a mean over alpha"
	}
	f.caption += "."
	var samples []sample
	for _, s := range p.set.Savings {
		samples = append(samples, sample{s.Combination, pointAt(float64(s.Capacity), s.Estimate, 100)})
	}
	thesis := series{name: thesisSeries, look: referenceLook()}
	capacities := groupBy(samples, func(s sample) string { return strconv.Itoa(s.Capacity) })
	for _, same := range capacities {
		if saving, ok := result.ThesisSaving(same[0].Capacity); ok && p.set.Thesis {
			thesis.points = append(thesis.points, point{x: same[0].x, y: 100 * saving})
		}
	}
	if len(capacities) > 1 {
		f.xLabel = axisLabel("capacity")
	}
	if f = p.arrange(f, samples, nil); len(thesis.points) > 0 {
		f.panels[0].series = append(f.panels[0].series, thesis.sorted())
	}
	return f
}

// levels shows where requests are answered, for the first of the swept values.
func (p composer) levels() figure {
	f := figure{name: "levels", xLabel: "Level (hops from the nearest consumer)", yLabel: "Requests answered (%)"}
	f.caption = "Share of all requests that each level of routers answers"
	var samples []sample
	swept := slices.Concat(p.x, p.facet)
	for _, row := range p.set.Rows {
		if len(row.Levels) < 2 || describe(swept, row.Combination) != describe(swept, p.set.Rows[0].Combination) {
			continue
		}
		for _, level := range row.Levels {
			samples = append(samples, sample{row.Combination, pointAt(float64(level.Level), level.Served, 100)})
		}
	}
	if len(swept) > 0 {
		f.caption += ", at " + describe(swept, p.set.Rows[0].Combination)
	}
	f.caption += "."
	return p.arrange(f, samples, nil)
}

// arrange sorts samples into a panel for each value of facet, and into series.
func (p composer) arrange(f figure, samples []sample, facet []axis) figure {
	panels := groupBy(samples, func(s sample) string { return describe(facet, s.Combination) })
	cut := len(panels) > maxPanels
	for i, own := range panels[:min(len(panels), maxPanels)] {
		var current panel
		if title := describe(facet, own[0].Combination); title != "" {
			if facet[0].numeric {
				title = strings.Replace(title, " ", " = ", 1)
			}
			current.title = fmt.Sprintf("(%c) %s", 'a'+i, title)
		}
		lines := groupBy(own, func(s sample) string { return describe(p.naming, s.Combination) })
		cut = cut || len(lines) > maxSeries
		for _, line := range lines[:min(len(lines), maxSeries)] {
			s := series{name: describe(p.naming, line[0].Combination)}
			s.look = p.looks[s.name]
			for _, sample := range line {
				s.points = append(s.points, sample.point)
			}
			current.series = append(current.series, s.sorted())
		}
		f.panels = append(f.panels, current)
	}
	if cut {
		f.caption += fmt.Sprintf(" Only the first %d panels and %d series are drawn; results.csv has all.", maxPanels, maxSeries)
	}
	return f
}

func (s series) sorted() series {
	slices.SortFunc(s.points, func(a, b point) int { return cmp.Compare(a.x, b.x) })
	return s
}
