package workload

import (
	"errors"
	"io"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/trace"
)

// A Catalogue is all that a workload asks for, with each object counted once.
type Catalogue struct {
	Objects int
	// Bytes is 0 if the objects have no sizes.
	Packets, Bytes float64
}

// sampledObjects is how many of a Zipf law's objects stand for the sizes of all.
const sampledObjects = 1_000_000

// Measure returns the catalogue of spec, with the sizes that seed draws. It reads a trace through.
func Measure(spec Spec, seed uint64) (Catalogue, error) {
	var c Catalogue
	add := func(size int64) {
		c.Objects, c.Packets, c.Bytes = c.Objects+1, c.Packets+float64(segments(size, spec.SegmentSize())), c.Bytes+float64(size)
	}
	switch sizer := newSizer(spec.Sizes, seed); {
	case spec.Preset != "":
		return c, errors.New("a preset's catalogue grows without end")
	case spec.IsZipf() && sizer == nil:
		return Catalogue{Objects: spec.Contents, Packets: float64(spec.Contents)}, nil
	case spec.IsZipf():
		for object := range min(spec.Contents, sampledObjects) {
			add(sizer.of(uint64(object)))
		}
		scale := float64(spec.Contents) / float64(c.Objects)
		return Catalogue{Objects: spec.Contents, Packets: c.Packets * scale, Bytes: c.Bytes * scale}, nil
	}
	stream, err := Open(spec, 1, seed)
	if err != nil {
		return c, err
	}
	defer stream.Close()
	for seen := map[uint64]struct{}{}; err == nil; {
		var r Request
		if r, err = stream.Next(); errors.Is(err, io.EOF) {
			return c, nil
		}
		if _, known := seen[r.Object]; !known && err == nil {
			seen[r.Object] = struct{}{}
			add(r.Size)
			err = trace.CheckObjects(c.Objects, "counting them")
		}
	}
	return c, err
}
