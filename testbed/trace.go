package testbed

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/trace"
)

// TraceOptions settle what the content of a trace leaves open. They are the keys
// format and column of docs/workloads.md, and the zero TraceOptions are usable.
type TraceOptions struct{ Format, Column string }

// A TraceProfile says how a trace was read, what it holds, and how LRU fares on it.
type TraceProfile struct{ profile *trace.Profile }

// ProfileTrace reads the trace at path once. It refuses one of more than 50 million objects.
func ProfileTrace(ctx context.Context, path string, o TraceOptions) (*TraceProfile, error) {
	profile, err := trace.NewProfile(ctx, trace.Options{Path: path, Format: o.Format, Column: o.Column})
	if err != nil {
		return nil, err
	}
	return &TraceProfile{profile}, nil
}

type curvePoint struct {
	Capacity  int     `json:"capacity"`
	MissRatio float64 `json:"miss_ratio"`
}

// curve has the capacities 1, 2, 5, 10 and so on, and the one that holds every object.
func (t *TraceProfile) curve() []curvePoint {
	var points []curvePoint
	for decade := 1; ; decade *= 10 {
		for _, step := range []int{1, 2, 5} {
			capacity := min(step*decade, t.profile.Objects)
			if points = append(points, curvePoint{capacity, t.profile.MissRatio(capacity)}); capacity == t.profile.Objects {
				return points
			}
		}
	}
}

func (t *TraceProfile) shareOfObjects(n int) float64 { return float64(n) / float64(t.profile.Objects) }

// WriteTable writes the profile for a terminal.
func (t *TraceProfile) WriteTable(w io.Writer) error {
	p := t.profile
	alpha := fmt.Sprintf("unknown: too few objects have %d requests", trace.MinFitted)
	if p.Fitted > 0 {
		alpha = fmt.Sprintf("%.2f, fitted to the %d objects with %d requests or more", p.Alpha, p.Fitted, trace.MinFitted)
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintf(table, "%s\n\nRequests  %d\nObjects   %d\nOne-offs  %d, %.1f%% of the objects\nAlpha     %s\n\n",
		strings.Join(p.Notes, "\n"), p.Requests, p.Objects, p.OneOffs, 100*t.shareOfObjects(p.OneOffs), alpha)
	fmt.Fprintln(table, "capacity\tof the objects\tLRU miss ratio\t")
	for _, point := range t.curve() {
		fmt.Fprintf(table, "%d\t%.3f%%\t%.4f\t\n", point.Capacity, 100*t.shareOfObjects(point.Capacity), point.MissRatio)
	}
	return table.Flush()
}

// WriteJSON writes the profile as an object, whose fields docs/workloads.md describes.
func (t *TraceProfile) WriteJSON(w io.Writer) error {
	p := t.profile
	var alpha *float64
	if p.Fitted > 0 {
		alpha = new(math.Round(p.Alpha*1e4) / 1e4)
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(struct {
		Notes       []string     `json:"notes"`
		Requests    int          `json:"requests"`
		Objects     int          `json:"objects"`
		OneOffShare float64      `json:"one_off_share"`
		Alpha       *float64     `json:"alpha"`
		LRU         []curvePoint `json:"lru"`
	}{p.Notes, p.Requests, p.Objects, t.shareOfObjects(p.OneOffs), alpha, t.curve()})
}
