package workload

import (
	"cmp"
	"math"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
)

// Sizes is a distribution of object sizes. The zero value gives objects none.
type Sizes struct {
	// Distribution is "fixed" (the default), "uniform", "exponential", "gamma",
	// "lognormal", "pareto", or "trace" for the bytes that each row reports.
	Distribution string `toml:"distribution,omitempty" json:"distribution,omitempty"`
	// Mean is the mean before Min and Max apply.
	Mean tomlfile.Size `toml:"mean,omitempty" json:"mean,omitempty"`
	// Shape is the gamma's k, the lognormal's sigma or the Pareto index.
	Shape float64 `toml:"shape,omitempty" json:"shape,omitempty"`
	// Min and Max clamp the sizes, and are the ends of "uniform".
	Min tomlfile.Size `toml:"min,omitempty" json:"min,omitempty"`
	Max tomlfile.Size `toml:"max,omitempty" json:"max,omitempty"`
}

const maxShape = 100

func (s Sizes) name() string { return cmp.Or(strings.ToLower(s.Distribution), "fixed") }

func (s Sizes) fromTrace() bool { return s.name() == "trace" }

func (s Sizes) clamp(size float64) int64 {
	return int64(math.Round(max(1, float64(s.Min), min(size, float64(cmp.Or(s.Max, MaxObjectSize))))))
}

func (s Sizes) validate() error {
	if s == (Sizes{}) {
		return nil
	}
	err := oneOf("sizes.distribution", s.Distribution, "fixed", "uniform", "exponential", "gamma", "lognormal", "pareto", "trace")
	name := s.name()
	hasMean := name != "uniform" && name != "trace"
	hasShape := name == "gamma" || name == "lognormal" || name == "pareto"
	switch {
	case err != nil:
		return err
	case max(s.Mean, s.Min, s.Max) > MaxObjectSize:
		return tomlfile.KeyErrorf("sizes", "an object is at most %v", tomlfile.Size(MaxObjectSize))
	case s.Max != 0 && s.Min > s.Max:
		return tomlfile.KeyErrorf("sizes.min", "%v is above max, %v", s.Min, s.Max)
	case name == "uniform" && s.Max == 0:
		return tomlfile.KeyErrorf("sizes.max", "uniform sizes need a max")
	case hasMean && s.Mean <= 0:
		return tomlfile.KeyErrorf("sizes.mean", "%s sizes need a mean, such as \"100kB\"", name)
	case !hasMean && s.Mean != 0:
		return tomlfile.KeyErrorf("sizes.mean", "%s sizes take no mean", name)
	case !hasShape && s.Shape != 0:
		return tomlfile.KeyErrorf("sizes.shape", "%s sizes take no shape", name)
	case name == "pareto" && s.Shape <= 1:
		return tomlfile.KeyErrorf("sizes.shape", "pareto sizes need a shape above 1, or they have no mean")
	case hasShape && !within(s.Shape, 0.01, maxShape):
		return tomlfile.KeyErrorf("sizes.shape", "%s sizes need a shape from 0.01 to %d", name, maxShape)
	}
	return nil
}

// sizer derives an object's size from its identity, so that it is the same at
// every request without being remembered.
type sizer struct {
	sizes  Sizes
	seed   uint64
	source rand.PCG
	draw   func() float64
}

// newSizer returns nil if there is nothing to draw.
func newSizer(sizes Sizes, seed uint64) *sizer {
	if sizes == (Sizes{}) || sizes.fromTrace() {
		return nil
	}
	s := &sizer{sizes: sizes, seed: scramble(seed)}
	mean, shape := float64(sizes.Mean), sizes.Shape
	switch sizes.name() {
	case "uniform":
		s.draw = distuv.Uniform{Min: float64(sizes.Min), Max: float64(sizes.Max), Src: &s.source}.Rand
	case "exponential":
		s.draw = distuv.Exponential{Rate: 1 / mean, Src: &s.source}.Rand
	case "gamma":
		s.draw = distuv.Gamma{Alpha: shape, Beta: shape / mean, Src: &s.source}.Rand
	case "lognormal":
		s.draw = distuv.LogNormal{Mu: math.Log(mean) - shape*shape/2, Sigma: shape, Src: &s.source}.Rand
	case "pareto":
		s.draw = distuv.Pareto{Xm: mean * (shape - 1) / shape, Alpha: shape, Src: &s.source}.Rand
	default:
		s.draw = func() float64 { return mean }
	}
	return s
}

func (s *sizer) of(object uint64) int64 {
	s.source.Seed(s.seed, scramble(object))
	return s.sizes.clamp(s.draw())
}
