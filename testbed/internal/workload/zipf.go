package workload

import (
	"cmp"
	"math"
	"math/rand/v2"
)

// zipf draws ranks k from 1 to n in proportion to h(k) = ((k+q)/(1+q))^-alpha,
// in constant time and memory. The method is that of Hörmann and
// Derflinger, "Rejection-inversion to generate variates from monotone discrete
// distributions"; unlike [rand.Zipf] it allows an alpha of 1 or less.
type zipf struct {
	n, alpha, q float64
	low, high   float64 // the range of the integral of h that is sampled
	squeeze     float64 // a point this near below its rank is accepted at once
	// cells spare most draws their logarithms. Each stands for an equal part of the range, and
	// holds the rank that all of it gives, or is mixed, or 0 until a draw first falls there.
	cells *[zipfCells]int32
}

const (
	zipfCells = 1 << 12
	mixed     = -1
)

func newZipf(n int, alpha, q float64) zipf {
	z := zipf{n: float64(n), alpha: alpha, q: q, cells: new([zipfCells]int32)}
	z.low, z.high = z.integral(1.5)-1, z.integral(z.n+0.5)
	z.squeeze = 2 - z.inverse(z.integral(2.5)-z.weight(2))
	return z
}

// draw returns a rank counted from 0.
func (z *zipf) draw(r *rand.Rand) int {
	for {
		share := r.Float64()
		cell := int(share * zipfCells)
		if z.cells[cell] == 0 {
			z.cells[cell] = z.survey(cell)
		}
		if k := z.cells[cell]; k != mixed {
			return int(k) - 1
		}
		if k, accepted := z.try(share); accepted {
			return int(k) - 1
		}
	}
}

// try returns the rank at a share of the range. Of a rank's part of the range, only the lower end is rejected.
func (z *zipf) try(share float64) (k float64, accepted bool) {
	u := z.low + share*(z.high-z.low)
	x := z.inverse(u)
	k = max(1, min(math.Round(x), z.n))
	return k, k-x <= z.squeeze || u >= z.integral(k+0.5)-z.weight(k)
}

// survey looks a little beyond both ends of a cell, so that rounding cannot matter.
func (z *zipf) survey(cell int) int32 {
	const margin = 1.0 / 64
	first, accepted := z.try((float64(cell) - margin) / zipfCells)
	if last, _ := z.try((float64(cell) + 1 + margin) / zipfCells); !accepted || first != last || first > math.MaxInt32 {
		return mixed
	}
	return int32(first)
}

func (z *zipf) logPosition(x float64) float64 { return math.Log1p((x - 1) / (1 + z.q)) }

// weight is h.
func (z *zipf) weight(x float64) float64 { return math.Exp(-z.alpha * z.logPosition(x)) }

// integral is that of h from 1 to x.
func (z *zipf) integral(x float64) float64 {
	y := z.logPosition(x)
	if z.alpha != 1 {
		y = math.Expm1((1-z.alpha)*y) / (1 - z.alpha)
	}
	return y * (1 + z.q)
}

// inverse undoes integral.
func (z *zipf) inverse(u float64) float64 {
	y := u / (1 + z.q)
	if z.alpha != 1 {
		y = math.Log1p(max((1-z.alpha)*y, -1)) / (1 - z.alpha)
	}
	return 1 + math.Expm1(y)*(1+z.q)
}

// stationary makes independent requests under a Zipf law whose ranks may rotate.
type stationary struct {
	draws
	law                 zipf
	contents            int
	shiftEvery, shiftBy int
	sinceShift          int
	top                 int // the most popular object
}

func newStationary(spec Spec, d draws) *stationary {
	return &stationary{
		draws:      d,
		law:        newZipf(spec.Contents, spec.Alpha, spec.Plateau),
		contents:   spec.Contents,
		shiftEvery: spec.ShiftEvery,
		shiftBy:    cmp.Or(spec.ShiftBy, max(1, spec.Contents/10)),
	}
}

func (s *stationary) next() (Request, error) {
	object := (s.top + s.law.draw(s.objects)) % s.contents
	if s.sinceShift++; s.sinceShift == s.shiftEvery {
		s.sinceShift, s.top = 0, (s.top+s.contents-s.shiftBy)%s.contents
	}
	return Request{Consumer: s.consumer(), Object: uint64(object)}, nil
}
