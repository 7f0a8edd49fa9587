package report

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

// grid is a table for people, which the terminal and the page both show.
type grid struct {
	Caption string
	Columns []column
	Rows    [][]cell
}

type column struct {
	Title string
	// Text is aligned left, and figures right.
	Text bool
}

// add appends a column with a cell for each of items.
func add[T any](g *grid, c column, items []T, of func(T) cell) {
	if g.Rows == nil {
		g.Rows = make([][]cell, len(items))
	}
	g.Columns = append(g.Columns, c)
	for i, item := range items {
		g.Rows[i] = append(g.Rows[i], of(item))
	}
}

// combinationsGrid starts a grid with the columns that tell the rows apart.
func combinationsGrid(set *result.Set) *grid {
	g := &grid{}
	for _, a := range tellingAxes(set) {
		add(g, column{Title: a.name, Text: !a.numeric}, set.Rows, func(row result.Row) cell { return cell{Value: a.shown(row.Combination)} })
	}
	return g
}

func resultsGrid(set *result.Set, metrics []result.Metric) *grid {
	g := combinationsGrid(set)
	for _, metric := range metrics {
		style := styleOf(set, metric)
		add(g, column{Title: title(metric)}, set.Rows, func(row result.Row) cell {
			if e, ok := row.Metrics[metric]; ok {
				return style.cell(e)
			}
			return cell{}
		})
	}
	return g
}

// maxLevels is how many levels, from the edge, a grid has room for.
const maxLevels = 6

// levelsGrid returns nil if there are not two levels to compare.
func levelsGrid(set *result.Set) *grid {
	depth := 0
	for _, row := range set.Rows {
		depth = max(depth, min(len(row.Levels), maxLevels))
	}
	if depth < 2 {
		return nil
	}
	g := combinationsGrid(set)
	g.Caption = "Hit ratio of each level (1 is the edge), and of the area from the edge up to it"
	addLevels := func(prefix string, first int, of func(row result.Row, i int) result.Estimate) {
		for i := first; i < depth; i++ {
			add(g, column{Title: fmt.Sprint(prefix, i+1)}, set.Rows, func(row result.Row) cell {
				if i >= len(row.Levels) {
					return cell{}
				}
				return percentStyle.cell(of(row, i))
			})
		}
	}
	addLevels("level ", 0, func(row result.Row, i int) result.Estimate { return row.Levels[i].HitRatio })
	addLevels("area ", 1, func(row result.Row, i int) result.Estimate { return result.Estimate{Mean: areaHitRatio(row, i)} })
	firstLevel := len(tellingAxes(set))
	g.Rows = slices.DeleteFunc(g.Rows, func(row []cell) bool { return row[firstLevel] == cell{} })
	return g
}

const thesisSeries = "cost in the thesis"

// savingsGrid has a row for each policy and a column for each capacity. It
// returns nil where it would only repeat a short table of results.
func savingsGrid(set *result.Set) *grid {
	axes := tellingAxes(set)
	overAlpha := len(without(axes, "alpha")) < len(axes)
	shortens := len(set.Rows) > maxRows && len(without(axes, "capacity")) < len(axes)
	if len(set.Savings) == 0 || !overAlpha && !shortens && !set.Thesis {
		return nil
	}
	g := &grid{Caption: "Saving in true cost against " + against(set)}
	if overAlpha {
		g.Caption += ", as a mean over alpha"
	}
	name := func(s result.Saving) string { return describe(without(axes, "capacity"), s.Combination) }
	policies := groupBy(set.Savings, name)
	add(g, column{Title: "policy", Text: true}, policies, func(own []result.Saving) cell { return cell{Value: name(own[0])} })
	thesis := []cell{{Value: thesisSeries + " (Table 3)"}}
	for _, same := range groupBy(set.Savings, func(s result.Saving) string { return strconv.Itoa(s.Capacity) }) {
		k := same[0].Capacity
		add(g, column{Title: fmt.Sprint("k = ", k)}, policies, func(own []result.Saving) cell {
			if i := slices.IndexFunc(own, func(s result.Saving) bool { return s.Capacity == k }); i >= 0 {
				return percentStyle.cell(own[i].Estimate)
			}
			return cell{}
		})
		thesis = append(thesis, cell{})
		if saving, ok := result.ThesisSaving(k); ok {
			thesis[len(thesis)-1] = style{percent: true, decimals: 2}.cell(result.Estimate{Mean: saving})
		}
	}
	if set.Thesis {
		g.Rows = append(g.Rows, thesis)
	}
	return g
}
