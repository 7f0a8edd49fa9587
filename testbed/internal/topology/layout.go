package topology

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Point is a position in a drawing. The unit is about the length of a link.
type Point struct{ X, Y float64 }

// maxRelaxed bounds the graphs that get a layout of quadratic cost.
const maxRelaxed = 1500

// Layout returns a position for every node, the same at each call: a line runs
// left to right, a tree hangs from its producer, and in any other graph
// distances follow hop counts.
func (t *Topology) Layout() []Point {
	producers := t.Producers()
	if isTree := len(t.Links) == len(t.Nodes)-1 && len(producers) == 1; isTree || len(t.Nodes) > maxRelaxed {
		return t.hangFrom(producers[0])
	}
	points := t.relax()
	layFlat(points)
	return points
}

// hangFrom spaces the leaves of the routes to root evenly, and centres every
// other node above its children.
func (t *Topology) hangFrom(root int) []Point {
	routes := t.RoutesTo(root)
	children := make([][]int, len(t.Nodes))
	for node, route := range routes {
		if node != root {
			children[route.Next.Node] = append(children[route.Next.Node], node)
		}
	}
	points, leaves := make([]Point, len(t.Nodes)), 0
	var hang func(node int) float64
	hang = func(node int) float64 {
		x := 0.0
		for _, child := range children[node] {
			x += hang(child) / float64(len(children[node]))
		}
		if len(children[node]) == 0 {
			x, leaves = float64(leaves), leaves+1
		}
		points[node] = Point{X: x, Y: float64(routes[node].Hops)}
		return x
	}
	hang(root)
	for node, p := range points {
		if leaves == 1 {
			points[node] = Point{X: -p.Y}
		} else {
			points[node].Y *= max(0.7, float64(leaves)/16) // or a wide tree would be flat
		}
	}
	return points
}

// relax moves pairs of nodes towards their distance in hops, in ever smaller
// steps (Zheng, Pawar and Goodman, "Graph Drawing by Stochastic Gradient Descent").
func (t *Topology) relax() []Point {
	const rounds, finalStep = 30, 0.03
	// A host is drawn nearer to its router than a whole hop.
	pull := func(node int) float64 {
		if t.Nodes[node].Role == Router {
			return 0
		}
		return 0.55
	}
	type pair struct {
		a, b     int
		distance float64
	}
	var pairs []pair
	random, neighbors := rand.New(rand.NewPCG(1, 1)), t.Neighbors()
	points, diameter := make([]Point, len(t.Nodes)), 1.0
	for a := range t.Nodes {
		points[a] = Point{random.Float64(), random.Float64()}
		_, hops := breadthFirst(neighbors, a)
		diameter = max(diameter, float64(slices.Max(hops)))
		for b := range a {
			pairs = append(pairs, pair{a, b, float64(hops[b]) - pull(a) - pull(b)})
		}
	}
	for round := range rounds {
		step := diameter * diameter * math.Pow(finalStep/(diameter*diameter), float64(round)/(rounds-1))
		random.Shuffle(len(pairs), func(i, j int) { pairs[i], pairs[j] = pairs[j], pairs[i] })
		for _, p := range pairs {
			a, b := &points[p.a], &points[p.b]
			dx, dy := a.X-b.X, a.Y-b.Y
			length := max(math.Hypot(dx, dy), 1e-9)
			move := min(1, step/(p.distance*p.distance)) * (length - p.distance) / (2 * length)
			a.X, a.Y, b.X, b.Y = a.X-move*dx, a.Y-move*dy, b.X+move*dx, b.Y+move*dy
		}
	}
	return points
}

// layFlat turns a drawing so that its longest axis is horizontal.
func layFlat(points []Point) {
	var centre Point
	for _, p := range points {
		centre = Point{centre.X + p.X/float64(len(points)), centre.Y + p.Y/float64(len(points))}
	}
	var spread, tilt float64
	for _, p := range points {
		x, y := p.X-centre.X, p.Y-centre.Y
		spread, tilt = spread+x*x-y*y, tilt+2*x*y
	}
	sin, cos := math.Sincos(math.Atan2(tilt, spread) / 2)
	for i, p := range points {
		points[i] = Point{p.X*cos + p.Y*sin, p.Y*cos - p.X*sin}
	}
}
