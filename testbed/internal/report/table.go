package report

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

// maxRows is how many rows a terminal gets beside the savings, which sum them up.
const maxRows = 20

// Table writes the main figures for a terminal, the answer first.
func Table(w io.Writer, set *result.Set) error {
	var text strings.Builder
	fmt.Fprintf(&text, "%s, %s: %s\n%s\n", headline(set), set.Topology.Name, conditions(set), precision(set))
	savings := savingsGrid(set)
	savings.print(&text)
	switch failures := !isZero(set, result.Lost) || !isZero(set, result.Nacked); {
	case set.Runner == "model":
		resultsGrid(set, mainMetrics(set)).print(&text)
		levelsGrid(set).print(&text)
	case savings == nil || failures || len(set.Rows) <= maxRows:
		resultsGrid(set, mainMetrics(set)).print(&text)
	default:
		fmt.Fprintf(&text, "\nThe %d rows behind this are in the report that --out DIR writes, and --json prints them.\n", len(set.Rows))
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// conditions describes what all rows have in common.
func conditions(set *result.Set) string {
	parts := []string{set.Workload, fixedSettings(set)}
	if len(set.Rows) > 0 && set.Rows[0].Metrics[result.Requests].Mean > 0 {
		parts = append(parts, fmt.Sprintf("%.0f requests", set.Rows[0].Metrics[result.Requests].Mean))
	}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", ")
}

// mainMetrics leaves out the details, and counts of trouble that did not occur.
func mainMetrics(set *result.Set) []result.Metric {
	if own := resolutionMetrics(set); own != nil {
		return own
	}
	details := []result.Metric{
		result.Requests, result.MeanLatency, result.P50Latency, result.P99Latency,
		result.ProducerLoad, result.LinkLoad, result.MaxLinkLoad, result.Copies, result.PathStretch, result.Lag,
	}
	if isZero(set, result.Airtime) {
		details = append(details, result.Throughput)
	} else {
		details = slices.DeleteFunc(details, func(m result.Metric) bool { return m == result.MeanLatency })
	}
	if len(set.Rows) > 0 && set.Rows[0].Label("strategy") != "" { // the price of sending copies
		details = slices.DeleteFunc(details, func(m result.Metric) bool { return m == result.LinkLoad })
	}
	if len(set.Rows) > 1 && !varies(set, result.P95Latency) {
		details = append(details, result.P95Latency)
	}
	return slices.DeleteFunc(shownMetrics(set), func(m result.Metric) bool { return slices.Contains(details, m) })
}

// shownMetrics leads with the hit ratio, and leaves out what is 0 throughout,
// what is noise, what repeats the hit ratio, and what the grid of levels shows.
func shownMetrics(set *result.Set) []result.Metric {
	metrics := set.Metrics()
	first := max(0, slices.Index(metrics, result.HitRatio))
	return slices.DeleteFunc(slices.Concat(metrics[first:], metrics[:first]), func(m result.Metric) bool {
		return m != result.HitRatio && isZero(set, m) || isNoise(set, m) || repeatsHitRatio(set, m) ||
			strings.HasPrefix(string(m), areaPrefix) || m.IsOfClass()
	})
}

// print aligns the figures of a column, and their margins beside them. A nil grid prints nothing.
func (g *grid) print(text *strings.Builder) {
	if g == nil {
		return
	}
	lines := make([]string, len(g.Rows)+1)
	for i, c := range g.Columns {
		values, margins := utf8.RuneCountInString(c.Title), 0
		for _, row := range g.Rows {
			values = max(values, utf8.RuneCountInString(row[i].Value))
			margins = max(margins, utf8.RuneCountInString(row[i].Margin))
		}
		for j, content := range g.column(i) {
			switch {
			case c.Text:
				lines[j] += fmt.Sprintf("%-*s  ", values, content.Value)
			case margins == 0:
				lines[j] += fmt.Sprintf("%*s  ", values, content.Value)
			default:
				lines[j] += fmt.Sprintf("%*s %-*s  ", values, content.Value, margins, content.Margin)
			}
		}
	}
	if g.Caption != "" {
		lines = slices.Insert(lines, 0, g.Caption+":")
	}
	text.WriteString("\n")
	for _, line := range lines {
		text.WriteString(strings.TrimRight(line, " ") + "\n")
	}
}

// column returns the title and the cells of column i.
func (g *grid) column(i int) []cell {
	cells := []cell{{Value: g.Columns[i].Title}}
	for _, row := range g.Rows {
		cells = append(cells, row[i])
	}
	return cells
}
