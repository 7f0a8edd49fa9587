package workload

import (
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// take returns up to n requests.
func take(t *testing.T, spec Spec, consumers int, seed uint64, n int) []Request {
	t.Helper()
	stream, err := Open(spec, consumers, seed)
	if err != nil {
		t.Fatal(err)
	}
	defer stream.Close()
	var requests []Request
	for range n {
		r, err := stream.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		requests = append(requests, r)
	}
	return requests
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.5g, want %.5g ± %.2g", what, got, want, tolerance)
	}
}

func TestRequestsFollowTheZipfMandelbrotLaw(t *testing.T) {
	const n = 200_000
	for _, spec := range []Spec{
		{Contents: 100, Alpha: 0}, {Contents: 100, Alpha: 0.8}, {Contents: 100, Alpha: 1}, {Contents: 20, Alpha: 2.5},
		{Contents: 100, Alpha: 1.2, Plateau: 5}, {Contents: 1_000_000, Alpha: 0.8},
	} {
		// Ranks up to 8 have a bin each, and the rest one per power of two.
		bin := func(rank int) int { return min(rank, 8+int(math.Log2(float64(rank+1)))-3) }
		want, got, sum := make([]float64, bin(spec.Contents-1)+1), make([]float64, bin(spec.Contents-1)+1), 0.0
		for rank := range spec.Contents {
			weight := math.Pow(float64(rank+1)+spec.Plateau, -spec.Alpha)
			want[bin(rank)], sum = want[bin(rank)]+weight, sum+weight
		}
		for i := range want {
			want[i] *= n / sum
		}
		for _, r := range take(t, spec, 1, 1, n) {
			got[bin(int(r.Object))]++
		}
		if chi := stat.ChiSquare(got, want); !(chi < distuv.ChiSquared{K: float64(len(want) - 1)}.Quantile(0.9999)) {
			t.Errorf("%v at alpha %v: chi-square %.1f over %d bins", spec, spec.Alpha, chi, len(want))
		}
		shares, err := Popularity(spec)
		if err != nil {
			t.Fatal(err)
		}
		near(t, "the first share", shares[0], want[0]/n, 1e-9)
	}
}

func TestSeedFixesTheObjectsWhateverTheConsumers(t *testing.T) {
	spec := Spec{Contents: 1000, Alpha: 0.8}
	one, four := take(t, spec, 1, 7, 4000), take(t, spec, 4, 7, 4000)
	if !slices.Equal(one, take(t, spec, 1, 7, 4000)) || slices.Equal(one, take(t, spec, 1, 8, 4000)) {
		t.Error("the seed does not decide the stream")
	}
	var consumers, producers [4]float64
	for i, r := range four {
		if r.Object != one[i].Object {
			t.Fatalf("request %d depends on the number of consumers", i)
		}
		consumers[r.Consumer]++
		producers[Producer(uint64(i), 4, 7)]++
	}
	for i := range 4 {
		near(t, "a consumer's requests", consumers[i], 1000, 110)
		near(t, "a producer's objects", producers[i], 1000, 110)
	}
}

func TestShiftBringsTheColdestObjectsToTheTop(t *testing.T) {
	var got []uint64
	for _, r := range take(t, Spec{Contents: 10, Alpha: MaxAlpha, ShiftEvery: 2, ShiftBy: 4}, 1, 1, 8) {
		got = append(got, r.Object)
	}
	if want := []uint64{0, 0, 6, 6, 2, 2, 8, 8}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestObjectsKeepASizeFromTheirDistribution(t *testing.T) {
	for _, sizes := range []Sizes{
		{Mean: 50_000},
		{Distribution: "uniform", Min: 40_000, Max: 60_000},
		{Distribution: "Exponential", Mean: 50_000},
		{Distribution: "gamma", Mean: 50_000, Shape: 1.8},
		{Distribution: "lognormal", Mean: 50_000, Shape: 1},
		{Distribution: "pareto", Mean: 50_000, Shape: 3},
	} {
		known, sum := map[uint64]int64{}, 0.0
		for _, r := range take(t, Spec{Contents: 20_000, Sizes: sizes, Segment: 1000}, 1, 1, 40_000) {
			if size, seen := known[r.Object]; !seen {
				known[r.Object], sum = r.Size, sum+float64(r.Size)
			} else if size != r.Size || r.Segments != int(math.Ceil(float64(size)/1000)) {
				t.Fatalf("%+v: an object of %d bytes is now %+v", sizes, size, r)
			}
		}
		near(t, "the mean of "+sizes.name(), sum/float64(len(known)), 50_000, 2000)
	}
}

// The expected figures are those that the paper states for one day.
func TestPresetsMatchTheirPaper(t *testing.T) {
	for name, want := range map[string]struct{ gigabytes, class0, class1 float64 }{
		"web":     {18.67, 0.278, 0.139},
		"YouTube": {85.54, 0.627, 0.157},
	} {
		const day = 8640 + 17280
		requests := take(t, Spec{Preset: name}, 1, 1, 2*day)
		var asked, created [Classes]float64
		known, bytes := map[uint64]bool{}, 0.0
		for i, r := range requests {
			if known[r.Object] == r.New {
				t.Fatalf("%s: request %d, %+v, is wrong about being new", name, i, r)
			}
			known[r.Object] = true
			if i >= day && r.New {
				created[r.Class]++
				bytes += float64(r.Size)
			} else if i >= day {
				asked[r.Class]++
			}
		}
		near(t, name+": a day in hours", requests[day].Time.Hours(), 24, 0)
		near(t, name+": new gigabytes", bytes/1e9, want.gigabytes, want.gigabytes*0.03)
		near(t, name+": requests for class 0", asked[0]/17280, want.class0, 0.012)
		near(t, name+": requests for class 1", asked[1]/17280, want.class1, 0.012)
		near(t, name+": files of class 19", created[19]/8640, 0.278, 0.015)
		if requests[2].Time != 5*time.Second {
			t.Errorf("%s: the second request for a known file comes at %v", name, requests[2].Time)
		}
	}
}

func TestBadSpecsNameTheKey(t *testing.T) {
	for want, spec := range map[string]Spec{
		"contents: want 1 to":               {},
		"alpha: want 0 to":                  {Contents: 1, Alpha: math.NaN()},
		"shift_by: needs shift_every":       {Contents: 9, ShiftBy: 1},
		"plateau: applies to a Zipf":        {Trace: "t", Plateau: 1},
		`did you mean "youtube"`:            {Preset: "utube"},
		"segment: want 64 to 8000":          {Contents: 1, Segment: 9000},
		"sizes.mean: gamma sizes need":      {Contents: 1, Sizes: Sizes{Distribution: "gamma"}},
		"sizes.shape: pareto sizes need":    {Contents: 1, Sizes: Sizes{Distribution: "pareto", Mean: 1, Shape: 1}},
		`sizes.distribution: unknown distr`: {Contents: 1, Sizes: Sizes{Distribution: "normal"}},
	} {
		if err := spec.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func BenchmarkZipfOverAMillion(b *testing.B) {
	stream, err := Open(Spec{Contents: 1_000_000, Alpha: 0.8}, 36, 1)
	if err != nil {
		b.Fatal(err)
	}
	b.ReportAllocs()
	for b.Loop() {
		_, _ = stream.Next()
	}
}
