package report

import (
	"io"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

// A Plot is a figure whose values come from more than one set of results.
type Plot struct {
	// X and Y label the axes.
	X, Y   string
	Values []Value
}

// A Value is one point of a [Plot].
type Value struct {
	Panel, Series string
	X             float64
	result.Estimate
}

// Add appends a point. Panels and series keep the order in which they first come.
func (p *Plot) Add(panel, series string, x float64, y result.Estimate) {
	p.Values = append(p.Values, Value{panel, series, x, y})
}

// CSV writes a line for each point.
func (p *Plot) CSV(w io.Writer) error {
	var s sheet
	hasMargins := slices.ContainsFunc(p.Values, func(v Value) bool { return v.Margin > 0 })
	for _, v := range p.Values {
		r := record{}.text("panel", v.Panel).text("series", v.Series).number(p.X, exact(v.X)).number(p.Y, exact(v.Mean))
		if hasMargins {
			r = r.number("ci95", exact(v.Margin))
		}
		s.records = append(s.records, r)
	}
	return s.write(w)
}

// Write makes name.csv, name.svg and name.pdf in the existing directory dir.
func (p *Plot) Write(dir, name string) error {
	f := figure{name: name, xLabel: p.X, yLabel: p.Y}
	// As combinations, the points are arranged and told apart like those of a set.
	own := composer{naming: []axis{{name: "policy", value: func(c result.Combination) string { return c.Policy }}}}
	facet := []axis{{value: func(c result.Combination) string { return c.Replacement }}}
	var samples []sample
	var rows []result.Row
	for _, v := range p.Values {
		c := result.Combination{Policy: v.Series, Replacement: v.Panel}
		samples, rows = append(samples, sample{c, pointAt(v.X, v.Estimate, 1)}), append(rows, result.Row{Combination: c})
	}
	own.looks = assignLooks(rows, own.naming)
	if err := save(dir, name+".csv", p.CSV); err != nil {
		return err
	}
	_, err := own.arrange(f, samples, facet).save(dir)
	return err
}
