package workload

import (
	"cmp"
	"math"
	"math/rand/v2"
)

// zipf draws ranks k from 1 to n in proportion to h(k) = ((k+q)/(1+q))^-alpha,
// in constant time and with no table. The method is that of Hörmann and
// Derflinger, "Rejection-inversion to generate variates from monotone discrete
// distributions"; unlike [rand.Zipf] it allows an alpha of 1 or less.
type zipf struct {
	n, alpha, q float64
	low, high   float64 // the range of the integral of h that is sampled
	squeeze     float64 // a point this near below its rank is accepted at once
}

func newZipf(n int, alpha, q float64) zipf {
	z := zipf{n: float64(n), alpha: alpha, q: q}
	z.low, z.high = z.integral(1.5)-1, z.integral(z.n+0.5)
	z.squeeze = 2 - z.inverse(z.integral(2.5)-z.weight(2))
	return z
}

// draw returns a rank counted from 0.
func (z zipf) draw(r *rand.Rand) int {
	for {
		u := z.low + r.Float64()*(z.high-z.low)
		x := z.inverse(u)
		k := max(1, min(math.Round(x), z.n))
		if k-x <= z.squeeze || u >= z.integral(k+0.5)-z.weight(k) {
			return int(k) - 1
		}
	}
}

func (z zipf) logPosition(x float64) float64 { return math.Log1p((x - 1) / (1 + z.q)) }

// weight is h.
func (z zipf) weight(x float64) float64 { return math.Exp(-z.alpha * z.logPosition(x)) }

// integral is that of h from 1 to x.
func (z zipf) integral(x float64) float64 {
	y := z.logPosition(x)
	if z.alpha != 1 {
		y = math.Expm1((1-z.alpha)*y) / (1 - z.alpha)
	}
	return y * (1 + z.q)
}

// inverse undoes integral.
func (z zipf) inverse(u float64) float64 {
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
