package report

import (
	"cmp"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// labelDrop centres digits on their ticks, for they have no descenders.
const labelDrop = -0.1

func newPlot() *plot.Plot {
	p := plot.New()
	p.Title.TextStyle.Font, p.Title.Padding = sans(9), 4
	for _, a := range []*plot.Axis{&p.X, &p.Y} {
		a.Label.TextStyle.Font, a.Tick.Label.Font = sans(9), sans(8)
		a.Tick.Label.YAlign += labelDrop
		a.Label.Padding, a.Padding, a.Tick.Length = 3, 3, 3
	}
	return p
}

func gridLine() draw.LineStyle { return draw.LineStyle{Color: color.Gray{Y: 226}, Width: 0.5} }

func (f figure) linePlot(own panel) *plot.Plot {
	p := newPlot()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = own.title, f.xLabel, f.yLabel
	p.Add(&plotter.Grid{Horizontal: gridLine()})
	p.Add(marks(f.marks))
	for _, s := range own.series {
		p.Add(s)
	}
	low, high := f.extent()
	if f.course {
		roundScale(&p.Y, 0, high)
		roundScale(&p.X, 0, slices.MaxFunc(f.points(), func(a, b point) int { return cmp.Compare(a.x, b.x) }).x)
	} else {
		roundScale(&p.Y, low, high)
		sweepScale(&p.X, f.points())
	}
	return p
}

// marks are upright lines at some values of x.
type marks []float64

// Plot implements [plot.Plotter].
func (m marks) Plot(c draw.Canvas, p *plot.Plot) {
	x, _ := p.Transforms(&c)
	for _, at := range m {
		if at <= p.X.Max {
			c.StrokeLine2(draw.LineStyle{Color: color.Gray{Y: 120}, Width: 0.6, Dashes: []vg.Length{2, 2}}, x(at), c.Min.Y, x(at), c.Max.Y)
		}
	}
}

// maxMarkers is how many points of a line get a marker.
const maxMarkers = 20

// Plot implements [plot.Plotter]: a line with markers and whiskers.
func (s series) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	var line []vg.Point
	for _, pt := range s.points {
		line = append(line, vg.Point{X: x(pt.x), Y: y(pt.y)})
		if pt.margin > 0 {
			whisker(c, s.look.color, vg.Point{X: x(pt.x), Y: y(max(pt.y-pt.margin, p.Y.Min))}, vg.Point{X: x(pt.x), Y: y(min(pt.y+pt.margin, p.Y.Max))}, vg.Point{X: 2})
		}
	}
	step := 1
	if len(line) > maxMarkers {
		step = 2 * len(line) / maxMarkers
	}
	from := 0
	for i, pt := range s.points {
		if pt.afterGap {
			c.StrokeLines(s.look.line(), line[from:i])
			from = i
		}
	}
	c.StrokeLines(s.look.line(), line[from:])
	for i := 0; i < len(line); i += step {
		c.DrawGlyphNoClip(s.look.glyph(), line[i])
	}
}

// whisker draws an interval, with caps that reach out by arm on either side.
func whisker(c draw.Canvas, ink color.Color, from, to, arm vg.Point) {
	c.StrokeLines(draw.LineStyle{Color: ink, Width: 0.6},
		[]vg.Point{from, to}, []vg.Point{from.Sub(arm), from.Add(arm)}, []vg.Point{to.Sub(arm), to.Add(arm)})
}

// bars draws series of one point each, from the top down.
type bars []series

func (f figure) barPlot() *plot.Plot {
	all := bars(f.panels[0].series)
	p := newPlot()
	p.X.Label.Text = f.yLabel
	p.Add(&plotter.Grid{Vertical: gridLine()}, all)
	low, high := f.extent()
	roundScale(&p.X, min(0, low), max(0, high))
	var names plot.ConstantTicks
	for i, s := range all {
		names = append(names, plot.Tick{Value: -float64(i), Label: s.name + " "})
	}
	p.Y.Min, p.Y.Max, p.Y.Tick.Marker = 0.4-float64(len(all)), 0.5, names
	p.Y.Tick.Length, p.Y.Tick.Label.Font = 0, sans(8.5)
	return p
}

// Plot implements [plot.Plotter].
func (b bars) Plot(c draw.Canvas, p *plot.Plot) {
	const half = 0.33
	x, y := p.Transforms(&c)
	for i, s := range b {
		pt, row := s.points[0], -float64(i)
		c.FillPolygon(s.look.color, []vg.Point{
			{X: x(0), Y: y(row - half)}, {X: x(pt.y), Y: y(row - half)}, {X: x(pt.y), Y: y(row + half)}, {X: x(0), Y: y(row + half)},
		})
		if pt.margin > 0 {
			whisker(c, color.Black, vg.Point{X: x(max(pt.y-pt.margin, p.X.Min)), Y: y(row)}, vg.Point{X: x(min(pt.y+pt.margin, p.X.Max)), Y: y(row)}, vg.Point{Y: 2.5})
		}
	}
}

// extent returns the range of the values with their intervals, less the part of
// an interval that the quantity cannot reach.
func (f figure) extent() (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, p := range f.points() {
		low, high = min(low, p.y-p.margin), max(high, p.y+p.margin)
	}
	if !f.signed {
		low = max(0, low)
	}
	if strings.HasSuffix(f.yLabel, "(%)") {
		high = min(high, 100)
	}
	return low, high
}

// roundScale makes an axis run between round numbers around low and high.
func roundScale(a *plot.Axis, low, high float64) {
	if high-low <= 1e-9*math.Abs(high) {
		low, high = min(0, low), max(1, high)
	}
	const steps = 6
	unit := math.Pow(10, math.Floor(math.Log10((high-low)/steps)))
	multiples := []float64{1, 2, 5, 10, 20}
	step := unit * multiples[slices.IndexFunc(multiples, func(m float64) bool { return m*unit*steps >= high-low })]
	decimals := max(0, -int(math.Floor(math.Log10(step)+1e-9)))
	var ticks plot.ConstantTicks
	for i := int64(math.Floor(low / step)); i <= int64(math.Ceil(high/step)); i++ {
		value := float64(i) * step
		ticks = append(ticks, plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'f', decimals, 64)})
	}
	a.Min, a.Max, a.Tick.Marker = ticks[0].Value, ticks[len(ticks)-1].Value, ticks
}

// sweepScale marks the swept values themselves, logarithmically if they span
// orders of magnitude in uneven steps. A value too near the last gets no label.
func sweepScale(a *plot.Axis, points []point) {
	var values []float64
	for _, p := range points {
		values = append(values, p.x)
	}
	slices.Sort(values)
	values = slices.Compact(values)
	low, high := values[0], values[len(values)-1]
	margin := max((high-low)/20, 1e-9)
	a.Min, a.Max = low-margin, high+margin
	if low > 0 && high >= 20*low && values[len(values)/2] < high/3 {
		margin = math.Pow(high/low, 1.0/20)
		a.Min, a.Max, a.Scale = low/margin, high*margin, plot.LogScale{}
	}
	var ticks plot.ConstantTicks
	free := math.Inf(-1)
	for _, value := range values {
		at, half := a.Norm(value), 0.013*float64(len(exact(value))+1)
		if at-half >= free {
			ticks, free = append(ticks, plot.Tick{Value: value, Label: exact(value)}), at+half
		}
	}
	a.Tick.Marker = ticks
}
