package workload

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/trace"
)

// The limits of a workload.
const (
	MaxContents   = 1_000_000_000
	MaxAlpha      = 20
	MaxObjectSize = 10_000_000_000
)

// The bytes of an object that one packet carries.
const (
	defaultSegment = 4096
	minSegment     = 64
	maxSegment     = 8000
)

// Spec is a workload as a scenario describes it. Trace or Preset, if set,
// replaces the Zipf law.
type Spec struct {
	// Contents and Alpha come from the scenario's sweep: the object of rank i,
	// from 1 to Contents, is asked for in proportion to (i+Plateau)^-Alpha.
	Contents int     `toml:"-" json:"-"`
	Alpha    float64 `toml:"-" json:"-"`
	// Plateau is the q of the Zipf-Mandelbrot law.
	Plateau float64 `toml:"plateau,omitempty" json:"plateau,omitempty"`
	// After every ShiftEvery requests, the ShiftBy least popular objects become
	// the most popular. ShiftBy defaults to a tenth of the contents.
	ShiftEvery int `toml:"shift_every,omitempty" json:"shift_every,omitempty"`
	ShiftBy    int `toml:"shift_by,omitempty" json:"shift_by,omitempty"`

	// Trace is the path of a trace.
	Trace string `toml:"trace,omitempty" json:"trace,omitempty"`
	// Format, Column and TimeFormat are as in [trace.Options].
	Format     string `toml:"format,omitempty" json:"format,omitempty"`
	Column     string `toml:"column,omitempty" json:"column,omitempty"`
	TimeFormat string `toml:"time_format,omitempty" json:"time_format,omitempty"`
	// Timestamps asks for the trace's own times.
	Timestamps bool `toml:"timestamps,omitempty" json:"timestamps,omitempty"`

	// Preset is "web" or "youtube".
	Preset string `toml:"preset,omitempty" json:"preset,omitempty"`

	// Sizes makes objects span several packets of Segment bytes each.
	Sizes   Sizes         `toml:"sizes,omitempty" json:"sizes,omitzero"`
	Segment tomlfile.Size `toml:"segment,omitempty" json:"segment,omitempty"`

	// largest has the objects that a trace logs with several sizes, once [Inspect] has read it.
	largest map[uint64]int64
}

// IsZipf reports whether Contents and Alpha apply.
func (s Spec) IsZipf() bool { return s.Trace == "" && s.Preset == "" }

// Timed reports whether requests carry the time at which they are made.
func (s Spec) Timed() bool { return s.Preset != "" || s.Timestamps }

// Segmented reports whether objects have sizes, and so may span several packets.
func (s Spec) Segmented() bool { return s.sizes() != Sizes{} }

// SegmentSize returns the bytes in each packet of an object but the last.
func (s Spec) SegmentSize() int64 { return int64(cmp.Or(s.Segment, defaultSegment)) }

func (s Spec) sizes() Sizes {
	if p, ok := findPreset(s.Preset); ok && s.Sizes == (Sizes{}) {
		return p.sizes
	}
	return s.Sizes
}

// Validate checks everything but the text of a trace, which [Inspect] reads.
// Its error is a [tomlfile.KeyError].
func (s Spec) Validate() error {
	zipf, traced := s.IsZipf(), s.Trace != ""
	for _, rule := range []struct {
		broken     bool
		key, cause string
	}{
		{traced && s.Preset != "", "preset", "a workload is a preset or a trace, not both"},
		{zipf && (s.Contents < 1 || s.Contents > MaxContents), "contents", fmt.Sprintf("want 1 to %d, not %d", MaxContents, s.Contents)},
		{zipf && !within(s.Alpha, 0, MaxAlpha), "alpha", fmt.Sprintf("want 0 to %d, not %v", MaxAlpha, s.Alpha)},
		{!within(s.Plateau, 0, MaxContents), "plateau", fmt.Sprintf("want 0 to %d, not %v", MaxContents, s.Plateau)},
		{s.ShiftEvery < 0, "shift_every", "want a number of requests that is not negative"},
		{s.ShiftBy < 0 || zipf && s.ShiftBy >= s.Contents, "shift_by", fmt.Sprintf("want fewer than the %d contents, not %d", s.Contents, s.ShiftBy)},
		{s.ShiftBy > 0 && s.ShiftEvery == 0, "shift_by", "needs shift_every, the requests between shifts"},
		{!zipf && s.Plateau != 0, "plateau", "applies to a Zipf workload only"},
		{!zipf && s.ShiftEvery != 0, "shift_every", "applies to a Zipf workload only"},
		{!traced && s.Format != "", "format", "applies to a trace only"},
		{!traced && s.Column != "", "column", "applies to a trace only"},
		{!traced && s.Timestamps, "timestamps", "applies to a trace only"},
		{!s.Timestamps && s.TimeFormat != "", "time_format", "needs timestamps = true"},
		{!traced && s.Sizes.fromTrace(), "sizes.distribution", `"trace" applies to a trace only`},
		{s.SegmentSize() < minSegment || s.SegmentSize() > maxSegment, "segment", fmt.Sprintf("want %d to %d bytes, not %v", minSegment, maxSegment, s.Segment)},
	} {
		if rule.broken {
			return tomlfile.KeyErrorf(rule.key, "%s", rule.cause)
		}
	}
	return cmp.Or(
		oneOf("preset", s.Preset, "web", "youtube"),
		oneOf("format", s.Format, trace.Formats()...),
		oneOf("time_format", s.TimeFormat, trace.TimeFormats()...),
		s.Sizes.validate(),
	)
}

// within is false for NaN.
func within(x, low, high float64) bool { return x >= low && x <= high }

// oneOf checks that the value of key, if set, is among choices in any letter case.
func oneOf(key, value string, choices ...string) error {
	if value == "" || slices.Contains(choices, strings.ToLower(value)) {
		return nil
	}
	return &tomlfile.KeyError{Key: key, Err: suggest.Unknown(key[strings.LastIndex(key, ".")+1:], value, choices)}
}
