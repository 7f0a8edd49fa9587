package report

import (
	"fmt"
	"math"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// The largest drawing of a network, and the longest link in it, in pixels.
const (
	mapWidth, mapHeight = 960, 680
	mapMargin           = 44
	mapLegend           = 46
	longestLink         = 150
)

// network is the topology drawn with its caches coloured by hit ratio.
type network struct {
	Width, Height float64
	// LegendY is where the legend starts, and Top the hit ratio of the darkest shade.
	LegendY float64
	Top     string
	Shades  []stop
	// Radius is that of a cache. Caches have room for Names, and for Figures inside.
	Radius         float64
	Names, Figures bool

	Links []segment
	Nodes []marker
	// Views has an entry for each row with figures by router; Shown is the best.
	Views []view
	Shown int
}

type stop struct {
	Offset float64
	Color  string
}

type segment struct{ From, To topology.Point }

type marker struct {
	topology.Point
	Name string
	// Kind is "cache", "router", "consumer" or "producer".
	Kind string
	// Size is the radius, and Below the offset of the name.
	Size, Below float64
}

// view colours the nodes for one row. The page's script reads it too.
type view struct {
	Name   string        `json:"name"`
	Caches map[int]paint `json:"caches"`
}

type paint struct {
	Fill  string `json:"fill"`
	Ink   string `json:"ink"`
	Label string `json:"label"`
	Tip   string `json:"tip"`
}

func newNetwork(set *result.Set) network {
	t := set.Topology
	points, scale, height := fit(t.Layout())
	n := network{Width: mapWidth, Height: height + mapLegend, LegendY: height + 8}
	n.Radius = round(max(3, min(22, scale*0.24, 85/math.Sqrt(float64(len(t.Routers()))))))
	n.Names, n.Figures = len(t.Routers()) <= 64, n.Radius >= 11
	for _, link := range t.Links {
		n.Links = append(n.Links, segment{points[link.A], points[link.B]})
	}
	for i, node := range t.Nodes {
		m := marker{Point: points[i], Name: node.Name, Kind: string(node.Role), Size: round(max(2, n.Radius*0.45))}
		if node.Weight > 0 {
			m.Kind, m.Size = "cache", n.Radius
		}
		m.Below = m.Size + 12
		n.Nodes = append(n.Nodes, m)
	}
	for i := range 5 {
		n.Shades = append(n.Shades, stop{Offset: float64(i) / 4, Color: shade(float64(i) / 4)})
	}
	n.addViews(set)
	return n
}

// fit scales a layout into the drawing and centres it.
func fit(points []topology.Point) (fitted []topology.Point, scale, height float64) {
	low, high := points[0], points[0]
	for _, p := range points {
		low = topology.Point{X: min(low.X, p.X), Y: min(low.Y, p.Y)}
		high = topology.Point{X: max(high.X, p.X), Y: max(high.Y, p.Y)}
	}
	scale = min(longestLink, (mapWidth-2*mapMargin)/(high.X-low.X), (mapHeight-2*mapMargin)/(high.Y-low.Y))
	for _, p := range points {
		fitted = append(fitted, topology.Point{
			X: round(mapWidth/2 + (p.X-(low.X+high.X)/2)*scale),
			Y: round(mapMargin + (p.Y-low.Y)*scale),
		})
	}
	return fitted, scale, math.Ceil((high.Y-low.Y)*scale + 2*mapMargin)
}

func round(x float64) float64 { return math.Round(x*10) / 10 }

// addViews gives all rows one colour scale, so that they can be compared.
func (n *network) addViews(set *result.Set) {
	top, best := 0.05, -1.0
	for _, row := range set.Rows {
		for _, router := range row.Routers {
			top = max(top, math.Ceil(router.HitRatio.Mean*20)/20)
		}
	}
	n.Top = fmt.Sprintf("%.0f%%", 100*top)
	axes := tellingAxes(set)
	for _, row := range set.Rows {
		if len(row.Routers) == 0 {
			continue
		}
		v := view{Name: describe(axes, row.Combination), Caches: map[int]paint{}}
		for _, router := range row.Routers {
			v.Caches[router.Node] = paintRouter(set.Topology, router, top)
		}
		if hitRatio := row.Metrics[result.HitRatio].Mean; hitRatio > best {
			best, n.Shown = hitRatio, len(n.Views)
		}
		n.Views = append(n.Views, v)
	}
}

func paintRouter(t *topology.Topology, router result.Router[result.Estimate], top float64) paint {
	hits := percentStyle.cell(router.HitRatio)
	p := paint{
		Fill: shade(router.HitRatio.Mean / top), Ink: "#111", Label: fmt.Sprintf("%.0f", 100*router.HitRatio.Mean),
		Tip: fmt.Sprintf("%s\nhit ratio %s %s\nanswers %s of all requests", t.Nodes[router.Node].Name,
			hits.Value, hits.Margin, percentStyle.cell(router.Served).Value),
	}
	if router.HitRatio.Mean/top > 0.6 {
		p.Ink = "#fff"
	}
	return p
}

// Paint returns how node is drawn before the reader chooses another view.
func (n network) Paint(node int) paint {
	if len(n.Views) > 0 {
		if p, ok := n.Views[n.Shown].Caches[node]; ok {
			return p
		}
	}
	return paint{Fill: "#fff", Ink: "#111", Tip: n.Nodes[node].Name}
}
