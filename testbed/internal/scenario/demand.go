package scenario

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/workload"
)

// Arrivals says when requests start.
type Arrivals string

// The spacings of requests.
const (
	// Sequential starts a request when the last has ended, anywhere in the network.
	Sequential Arrivals = "sequential"
	// Poisson and Constant keep to [Scenario.Rate], whatever the network does.
	Poisson  Arrivals = "poisson"
	Constant Arrivals = "constant"
	// Timed keeps to the workload's own times.
	Timed Arrivals = "timed"
)

// UnmarshalText implements encoding.TextUnmarshaler.
func (a *Arrivals) UnmarshalText(text []byte) error {
	*a = Arrivals(text)
	return nil
}

func (e *Experiment) planWorkload() error {
	zipf := e.Workload.IsZipf()
	if !zipf {
		if e.origin.has("alpha") || e.origin.has("contents") {
			e.Notes = append(e.Notes, "Alpha and contents apply only to a Zipf workload, and were not used.")
		}
		e.Alpha, e.Contents = nil, 0
	} else if err := e.checkZipf(); err != nil {
		return err
	}
	e.Workload.Contents = e.Contents
	summary, err := workload.Inspect(&e.Workload)
	if err != nil {
		return inside("workload", err)
	}
	e.Notes = append(e.Notes, summary.Notes...)
	if e.Workload.Trace != "" {
		return e.fitTrace(summary.Requests)
	}
	return nil
}

func (e *Experiment) checkZipf() error {
	e.Alpha = e.Alpha.distinct()
	if err := eachBetween("alpha", e.Alpha, 0, workload.MaxAlpha); err != nil {
		return err
	}
	return between("contents", e.Contents, 1, workload.MaxContents)
}

func (e *Experiment) fitTrace(length int) error {
	left := length - e.Warmup
	switch {
	case left <= 0:
		return tomlfile.KeyErrorf("warmup", "the trace has %d requests, so none would be measured", length)
	case !e.origin.has("requests"):
		e.Requests = left
	case e.Requests > left:
		e.Notes = append(e.Notes, fmt.Sprintf("The trace ends after %d of the %d requests asked for.", left, e.Requests))
		e.Requests = left
	}
	return nil
}

// maxSpan keeps the clock of a trial far from overflow.
const maxSpan = 100 * 365 * 24 * time.Hour

func (e *Experiment) planArrivals() error {
	paced := e.origin.has("rate")
	if e.Arrivals = Arrivals(strings.ToLower(string(e.Arrivals))); e.Arrivals == "" {
		e.Arrivals = e.impliedArrivals()
	}
	switch spacings := []string{string(Sequential), string(Poisson), string(Constant), string(Timed)}; {
	case !slices.Contains(spacings, string(e.Arrivals)):
		return &tomlfile.KeyError{Key: "arrivals", Err: suggest.Unknown("spacing", string(e.Arrivals), spacings)}
	case e.Arrivals == Timed && !e.Workload.Timed():
		return tomlfile.KeyErrorf("arrivals", "this workload has no times; for a trace's, set workload.timestamps")
	case e.Arrivals == Sequential || e.Arrivals == Timed:
		if paced && e.origin.flags["arrivals"] == "" {
			return tomlfile.KeyErrorf("rate", "%s arrivals have no rate; choose poisson or constant ones", e.Arrivals)
		}
		e.Rate = 0
		return nil
	case !paced:
		return tomlfile.KeyErrorf("arrivals", "%s arrivals need a rate, in requests a second", e.Arrivals)
	}
	if err := between("rate", e.Rate, 0.0001, 10_000_000); err != nil {
		return err
	}
	if float64(e.Warmup+e.Requests)/e.Rate > maxSpan.Seconds() {
		return tomlfile.KeyErrorf("rate", "the requests would take more than the limit of 100 years")
	}
	return nil
}

func (e *Experiment) impliedArrivals() Arrivals {
	switch {
	case e.origin.has("rate"):
		return Poisson
	case e.Workload.Timed():
		return Timed
	}
	return Sequential
}

// packetOverhead is about what a name, a signature and link headers add to a payload.
const packetOverhead = 64

func (e *Experiment) packetSize() int {
	if e.Workload.Segmented() {
		return int(e.Workload.SegmentSize()) + packetOverhead
	}
	return int(e.Payload) + packetOverhead
}
