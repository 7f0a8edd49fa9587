package workload

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/trace"
)

// Summary is what [Inspect] learns of a workload.
type Summary struct {
	// Requests is the length of a trace, and 0 for a workload without end.
	Requests int
	// Notes tell the user how the input was read, a sentence each.
	Notes []string
}

// Inspect validates spec and reads its trace through, so that a broken row
// stops an experiment before it starts. It leaves in spec what its streams share.
func Inspect(spec *Spec) (Summary, error) {
	if err := spec.Validate(); err != nil || spec.Trace == "" {
		return Summary{}, err
	}
	if info, err := os.Stat(spec.Trace); err == nil && !info.Mode().IsRegular() {
		return Summary{}, fmt.Errorf("%s: a trace is read once for each run, so it must be a regular file", spec.Trace)
	}
	requests, sizes, largest := 0, map[uint64]int64{}, map[uint64]int64{}
	notes, err := trace.Scan(spec.traceOptions(), func(row trace.Record) error {
		if requests++; !spec.Sizes.fromTrace() {
			return nil
		}
		before, seen := sizes[row.Object]
		if sizes[row.Object] = max(before, row.Size); seen && before != row.Size {
			largest[row.Object] = sizes[row.Object]
		}
		return trace.CheckObjects(len(sizes), "the trace's own sizes")
	})
	if err != nil {
		return Summary{}, err
	}
	if len(largest) > 0 {
		notes = append(notes, fmt.Sprintf("Objects logged with several sizes, and given their largest: %d.", len(largest)))
	}
	spec.largest = largest
	return Summary{Requests: requests, Notes: notes}, nil
}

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
	case spec.IsZipf() && spec.Contents > trace.MaxObjects:
		return nil, tomlfile.KeyErrorf("contents", "the model takes at most %d, not %d", trace.MaxObjects, spec.Contents)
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
		count := func(row trace.Record) error {
			counts[row.Object]++
			return trace.CheckObjects(len(counts), "the model")
		}
		if _, err := trace.Scan(spec.traceOptions(), count); err != nil {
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
