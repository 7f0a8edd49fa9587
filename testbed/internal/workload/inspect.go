package workload

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
)

// Summary is what [Inspect] learns of a workload.
type Summary struct {
	// Requests is the length of a trace, and 0 for a workload without end.
	Requests int
	// Notes tell the user how the input was read, a sentence each.
	Notes []string
}

// Inspect validates spec and reads its trace through, so that a broken row
// stops an experiment before it starts.
func Inspect(spec Spec) (Summary, error) {
	if err := spec.Validate(); err != nil || spec.Trace == "" {
		return Summary{}, err
	}
	return scan(spec, func(record) {})
}

// scan calls visit for each row of the trace.
func scan(spec Spec, visit func(record)) (Summary, error) {
	t, err := openTrace(spec)
	if err != nil {
		return Summary{}, err
	}
	defer t.close()
	requests := 0
	for ; ; requests++ {
		row, err := t.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return Summary{}, err
		}
		visit(row)
	}
	if requests == 0 {
		return Summary{}, fmt.Errorf("%s: the trace has no requests", spec.Trace)
	}
	read := fmt.Sprintf("%s: %d requests, read as %s.", filepath.Base(spec.Trace), requests, t.layout.name)
	return Summary{Requests: requests, Notes: append([]string{read}, t.report()...)}, nil
}

// MaxPopularity bounds the contents for which [Popularity] makes a table.
const MaxPopularity = 50_000_000

// Popularity returns each object's share of the requests, in descending order,
// for a workload that has fixed shares and objects of one packet.
func Popularity(spec Spec) ([]float64, error) {
	switch err := spec.Validate(); {
	case err != nil:
		return nil, err
	case spec.Preset != "", spec.ShiftEvery != 0:
		return nil, errors.New("the model needs popularities that do not change; simulate this workload instead")
	case spec.Segmented():
		return nil, tomlfile.KeyErrorf("sizes", "the model needs objects of one packet; simulate this workload instead")
	case spec.IsZipf() && spec.Contents > MaxPopularity:
		return nil, tomlfile.KeyErrorf("contents", "the model takes at most %d, not %d", MaxPopularity, spec.Contents)
	}
	var shares []float64
	if spec.IsZipf() {
		law := newZipf(spec.Contents, spec.Alpha, spec.Plateau)
		shares = make([]float64, spec.Contents)
		for i := range shares {
			shares[i] = law.weight(float64(i + 1))
		}
	} else {
		counts := map[uint64]float64{}
		if _, err := scan(spec, func(row record) { counts[row.object]++ }); err != nil {
			return nil, err
		}
		shares = slices.SortedFunc(maps.Values(counts), func(a, b float64) int { return cmp.Compare(b, a) })
	}
	floats.Scale(1/floats.Sum(shares), shares)
	return shares, nil
}

// String describes the workload in a few words, leaving Alpha to the sweep.
func (s Spec) String() string {
	var parts []string
	switch {
	case s.Trace != "":
		parts = append(parts, "trace "+filepath.Base(s.Trace))
	case s.Preset != "":
		parts = append(parts, "preset "+strings.ToLower(s.Preset))
	case s.Plateau != 0:
		parts = append(parts, fmt.Sprintf("Zipf-Mandelbrot (q = %v) over %d contents", s.Plateau, s.Contents))
	default:
		parts = append(parts, fmt.Sprintf("Zipf over %d contents", s.Contents))
	}
	if s.ShiftEvery != 0 {
		parts = append(parts, fmt.Sprintf("shifting every %d requests", s.ShiftEvery))
	}
	if s.Segmented() {
		parts = append(parts, s.sizes().name()+" sizes")
	}
	return strings.Join(parts, ", ")
}
