package report

import (
	"fmt"
	"image/color"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

// look tells a series by colour, marker and dashes, so that it survives colour
// blindness and a black-and-white printer.
type look struct {
	color  color.RGBA
	marker draw.GlyphDrawer
	dashes []vg.Length
}

func rgb(hex uint32) color.RGBA {
	return color.RGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 255}
}

// assignLooks returns a look for each series by name. The colours are Okabe and
// Ito's, less their yellow. Series of one policy share a colour and differ in
// dashes, unless there is only one policy.
func assignLooks(rows []result.Row, naming []axis) map[string]look {
	colors := []uint32{0x0072b2, 0xe69f00, 0x009e73, 0xcc79a7, 0xd55e00, 0x56b4e9, 0x000000, 0x999999}
	markers := []draw.GlyphDrawer{
		draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{},
		draw.CrossGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{},
	}
	dashes := [][]vg.Length{nil, {5, 2}, {1.2, 1.8}, {5, 2, 1.2, 2}}

	name := func(row result.Row) string { return describe(naming, row.Combination) }
	families := groupBy(rows, func(row result.Row) string { return row.Policy })
	if len(families) == 1 {
		families = groupBy(rows, name)
	}
	looks := map[string]look{}
	for i, family := range families {
		for j, member := range groupBy(family, name) {
			looks[name(member[0])] = look{
				color:  rgb(colors[i%len(colors)]),
				marker: markers[(i+j/len(dashes))%len(markers)],
				dashes: dashes[(j+i/len(colors))%len(dashes)],
			}
		}
	}
	return looks
}

// referenceLook is that of published figures beside ours.
func referenceLook() look {
	return look{color: rgb(0x555555), marker: draw.PlusGlyph{}, dashes: []vg.Length{3, 2}}
}

func (l look) line() draw.LineStyle {
	return draw.LineStyle{Color: l.color, Width: 1.1, Dashes: l.dashes}
}

func (l look) glyph() draw.GlyphStyle {
	return draw.GlyphStyle{Color: l.color, Radius: 2.4, Shape: l.marker}
}

// shade returns a colour from pale yellow at 0 to dark blue at 1. It darkens
// steadily, so it reads the same without colour.
func shade(x float64) string {
	stops := []uint32{0xffffd9, 0xc7e9b4, 0x41b6c4, 0x225ea8, 0x081d58}
	x = max(0, min(x, 1)) * float64(len(stops)-1)
	i := min(int(x), len(stops)-2)
	from, to := rgb(stops[i]), rgb(stops[i+1])
	between := func(a, b uint8) int { return int(float64(a) + (float64(b)-float64(a))*(x-float64(i))) }
	return fmt.Sprintf("#%02x%02x%02x", between(from.R, to.R), between(from.G, to.G), between(from.B, to.B))
}
