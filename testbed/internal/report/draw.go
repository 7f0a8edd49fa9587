package report

import (
	"bytes"
	"image/color"
	"io"
	"regexp"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A panel is as wide as a column of a two-column paper, so that its type prints
// at the size it has here.
const (
	panelWidth  = 3.4 * vg.Inch
	panelHeight = 2.3 * vg.Inch
	barHeight   = 16
	legendRow   = 13
	padding     = 5
)

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func (f figure) svg() ([]byte, error) {
	canvas := vgsvg.New(f.size())
	f.draw(draw.New(canvas))
	var out bytes.Buffer
	_, err := canvas.WriteTo(&out)
	// Arial and Helvetica have the same widths, for readers who lack the font.
	return bytes.ReplaceAll(validXML(out.Bytes()), []byte("font-family:Liberation Sans"), []byte("font-family:Liberation Sans,Arial,Helvetica,sans-serif")), err
}

var pdfDate = regexp.MustCompile(`Date \(D:\d{14}\)`)

func (f figure) writePDF(w io.Writer) error {
	canvas := vgpdf.New(f.size())
	f.draw(draw.New(canvas))
	var out bytes.Buffer
	if _, err := canvas.WriteTo(&out); err != nil {
		return err
	}
	// A date of the same length keeps the file's offsets right.
	_, err := w.Write(pdfDate.ReplaceAll(out.Bytes(), []byte("Date (D:20000101000000)")))
	return err
}

func (f figure) isBars() bool { return f.xLabel == "" }

func (f figure) tiles() draw.Tiles {
	columns := min(len(f.panels), 2)
	return draw.Tiles{
		Cols: columns, Rows: (len(f.panels) + columns - 1) / columns,
		PadLeft: padding, PadRight: padding, PadTop: padding, PadBottom: padding, PadX: 3 * padding, PadY: 2 * padding,
	}
}

func (f figure) width() vg.Length { return vg.Length(f.tiles().Cols) * panelWidth }

func (f figure) size() (width, height vg.Length) {
	if f.isBars() {
		return f.width(), 45 + barHeight*vg.Length(len(f.panels[0].series))
	}
	return f.width(), vg.Length(f.tiles().Rows)*panelHeight + f.legendHeight()
}

func (f figure) draw(c draw.Canvas) {
	c.SetColor(color.White)
	c.Fill(c.Path())
	tiles := f.tiles()
	if f.isBars() {
		f.barPlot().Draw(tiles.At(c, 0, 0))
		return
	}
	f.drawLegend(c)
	c = draw.Crop(c, 0, 0, 0, -f.legendHeight())
	for i, p := range f.panels {
		f.linePlot(p).Draw(tiles.At(c, i%tiles.Cols, i/tiles.Cols))
	}
}

func legendStyle() text.Style {
	return text.Style{Color: color.Black, Font: sans(8), YAlign: draw.YCenter, Handler: plot.DefaultTextHandler}
}

const legendSample, legendGap = 17, 7

// legendWidth leaves a tenth more room, for a reader whose fonts are wider.
func legendWidth(s series) vg.Length {
	return legendSample + 3 + 1.1*legendStyle().Width(s.name) + legendGap
}

// legend breaks the series into rows that fit above the panels.
func (f figure) legend() [][]series {
	var rows [][]series
	used := f.width()
	for _, s := range f.panels[0].series {
		if used += legendWidth(s); used > f.width() {
			rows, used = append(rows, nil), legendWidth(s)
		}
		rows[len(rows)-1] = append(rows[len(rows)-1], s)
	}
	return rows
}

func (f figure) legendHeight() vg.Length { return padding + legendRow*vg.Length(len(f.legend())) }

func (f figure) drawLegend(c draw.Canvas) {
	for i, row := range f.legend() {
		at := vg.Point{X: c.Center().X + legendGap/2, Y: c.Max.Y - padding - legendRow*(vg.Length(i)+0.5)}
		for _, s := range row {
			at.X -= legendWidth(s) / 2
		}
		for _, s := range row {
			c.StrokeLine2(s.look.line(), at.X, at.Y, at.X+legendSample, at.Y)
			c.DrawGlyph(s.look.glyph(), vg.Point{X: at.X + legendSample/2, Y: at.Y})
			c.FillText(legendStyle(), vg.Point{X: at.X + legendSample + 3, Y: at.Y + 1}, s.name)
			at.X += legendWidth(s)
		}
	}
}

// points returns those of every panel and series.
func (f figure) points() []point {
	var all []point
	for _, p := range f.panels {
		for _, s := range p.series {
			all = slices.Concat(all, s.points)
		}
	}
	return all
}
