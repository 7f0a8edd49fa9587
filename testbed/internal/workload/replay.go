package workload

import (
	"github.com/zeebo/xxh3"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/trace"
)

// replay turns a trace's rows into requests. A client stays with one consumer,
// and an object keeps one size.
type replay struct {
	draws
	reader *trace.Reader
	seed   uint64
	spec   Spec
}

func newReplay(spec Spec, d draws, seed uint64) (*replay, error) {
	if spec.Sizes.fromTrace() && spec.largest == nil {
		if _, err := Inspect(&spec); err != nil {
			return nil, err
		}
	}
	reader, err := trace.Open(spec.traceOptions())
	return &replay{draws: d, reader: reader, seed: seed, spec: spec}, err
}

func (s Spec) traceOptions() trace.Options {
	return trace.Options{Path: s.Trace, Format: s.Format, Column: s.Column, Times: s.Timestamps, TimeFormat: s.TimeFormat, Sizes: s.Sizes.fromTrace()}
}

func (r *replay) next() (Request, error) {
	row, err := r.reader.Next()
	request := Request{Object: row.Object, Time: row.Time}
	if r.spec.Sizes.fromTrace() {
		request.Size = r.spec.Sizes.clamp(float64(max(row.Size, r.spec.largest[row.Object])))
	}
	if row.Client == "" {
		request.Consumer = r.consumer()
	} else {
		request.Consumer = int(xxh3.HashStringSeed(row.Client, r.seed) % uint64(r.consumers))
	}
	return request, err
}
