package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

// style is how the estimates of one column are written for people.
type style struct {
	percent  bool
	decimals int
}

var percentStyle = style{percent: true, decimals: 1}

// styleOf gives shares in percent, means of rare events to two digits, and the
// rest to four.
func styleOf(set *result.Set, metric result.Metric) style {
	if isShare(metric) {
		return percentStyle
	}
	largest, whole := 0.0, true
	for _, row := range set.Rows {
		e := row.Metrics[metric]
		largest, whole = max(largest, math.Abs(e.Mean)), whole && e.Mean == math.Trunc(e.Mean) && e.Margin == 0
	}
	if whole && metric != result.MeanHops || largest == 0 {
		return style{}
	}
	digits := 4
	if slices.Contains([]result.Metric{result.Lost, result.Nacked, result.Retransmissions, result.Refreshes}, metric) {
		digits = 2
	}
	return style{decimals: max(0, min(3, digits-1-int(math.Floor(math.Log10(largest)))))}
}

func isShare(metric result.Metric) bool {
	return metric == result.TrueCostSaving || strings.HasSuffix(string(metric), "_ratio") || strings.HasSuffix(string(metric), "_share")
}

// cell is a figure and its 95% margin, or a text and no margin.
type cell struct{ Value, Margin string }

func (s style) cell(e result.Estimate) cell {
	scale, unit := 1.0, ""
	if s.percent {
		scale, unit = 100, "%"
	}
	c := cell{Value: strconv.FormatFloat(e.Mean*scale, 'f', s.decimals, 64) + unit}
	if strings.Trim(c.Value, "-0.%") == "" {
		c.Value = strings.TrimPrefix(c.Value, "-")
	}
	if e.Margin > 0 {
		c.Margin = "±" + strconv.FormatFloat(e.Margin*scale, 'f', s.decimals, 64)
	}
	return c
}

// title turns "p95_latency_ms" into "p95 latency (ms)".
func title(metric result.Metric) string {
	name, timed := strings.CutSuffix(string(metric), "_ms")
	if timed {
		name += " (ms)"
	}
	name = strings.Replace(name, "_mbps", " (Mbit/s)", 1)
	return strings.ReplaceAll(name, "_", " ")
}

// exact writes a number for programs: the shortest text that reads back the same.
func exact(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

func capitalized(text string) string {
	if strings.HasPrefix(text, "p9") || strings.HasPrefix(text, "p5") {
		return text
	}
	return strings.ToUpper(text[:1]) + text[1:]
}

// isZero reports whether no row has anything to say about a metric.
func isZero(set *result.Set, metric result.Metric) bool {
	return !slices.ContainsFunc(set.Rows, func(row result.Row) bool { return row.Metrics[metric].Mean != 0 })
}

// isNoise reports whether a metric is a time that says nothing about the network.
func isNoise(set *result.Set, metric result.Metric) bool {
	return set.Untimed && (strings.HasSuffix(string(metric), "_latency_ms") || metric == result.Throughput)
}

// repeatsHitRatio reports whether a metric is the hit ratio with other weights, which made no difference.
func repeatsHitRatio(set *result.Set, metric result.Metric) bool {
	differs := func(row result.Row) bool {
		return math.Abs(row.Metrics[metric].Mean-row.Metrics[result.HitRatio].Mean) > 1e-9
	}
	return (metric == result.ByteHitRatio || metric == result.ObjectHitRatio) && !slices.ContainsFunc(set.Rows, differs)
}

// varies reports whether the rows differ in a metric.
func varies(set *result.Set, metric result.Metric) bool {
	return slices.ContainsFunc(set.Rows, func(row result.Row) bool { return row.Metrics[metric] != set.Rows[0].Metrics[metric] })
}

// headline says what ran and where.
func headline(set *result.Set) string {
	name := map[string]string{"sim": "Simulation", "testbed": "Testbed", "model": "Model"}[set.Runner]
	if name == "" {
		name = set.Runner
	}
	return strings.TrimSpace(name + " " + set.Site)
}

// precision says what the figures are means of, and whether a busy machine has bent them.
func precision(set *result.Set) string {
	text := fmt.Sprintf("Means of %d seeds, with 95%% confidence intervals.", len(set.Seeds))
	switch len(set.Seeds) {
	case 0:
		text = "Predictions for the steady state."
	case 1:
		text = "One seed, so no confidence intervals."
	}
	lag := 0.0
	for _, row := range set.Rows {
		lag = max(lag, row.Metrics[result.Lag].Mean)
	}
	if lag > tolerableLagMs {
		text += fmt.Sprintf(" The machine was busy and handled packets %.1f ms late, which adds to latency and makes requests overlap; try --jobs 1 or sim.", lag)
	}
	return text
}

const tolerableLagMs = 1

// against names the baseline of the savings, with its replacement if it ran with several.
func against(set *result.Set) string {
	var replacements []string
	for _, c := range set.Combinations {
		if c.Policy == result.Baseline {
			replacements = append(replacements, c.Replacement)
		}
	}
	if len(slices.Compact(replacements)) > 1 {
		return result.Baseline + " with " + replacements[0]
	}
	return result.Baseline
}

// areaPrefix and a level's number name the metric in which a model gives areas.
const areaPrefix = "area_hit_ratio_"

// areaHitRatio returns the hit ratio of the areas headed by the level at index
// i: a model's, or else the share of requests that the levels up to it answer.
// On a symmetric tree the two are the same.
func areaHitRatio(row result.Row, i int) float64 {
	if predicted, ok := row.Metrics[result.Metric(fmt.Sprint(areaPrefix, row.Levels[i].Level))]; ok {
		return predicted.Mean
	}
	sum := 0.0
	for _, level := range row.Levels[:i+1] {
		sum += level.Served.Mean
	}
	return sum
}
