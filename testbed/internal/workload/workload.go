// Package workload produces the requests of an experiment as a stream: drawn
// from a popularity law, read from a trace, or from a growing catalogue. A
// stream takes the same memory however long it runs, and the same seed gives
// the same requests.
package workload

import (
	"io"
	"math/bits"
	"math/rand/v2"
	"time"
)

// Request asks for one whole object.
type Request struct {
	// Consumer counts from 0 among the consumers that the stream was opened for.
	Consumer int
	// Object identifies the content. Under Zipf's law it is the rank from 0 before
	// any shift; in a trace it is a 64-bit hash of the key.
	Object uint64
	// Size is the object's length in bytes, or 0 if the workload has no sizes.
	Size int64
	// Segments is how many packets carry the object: at least 1.
	Segments int
	// Time counts from the start and never decreases. It is 0 unless the workload
	// is [Spec.Timed].
	Time time.Duration
	// Class is a preset's popularity class of the object, 0 being the most popular.
	Class int
	// New marks the request with which a preset adds the object to its catalogue.
	New bool
}

// source yields requests with all but their Segments.
type source interface {
	next() (Request, error)
}

// Stream is a sequence of requests. It is not safe for concurrent use.
type Stream struct {
	source  source
	sizer   *sizer // nil unless sizes are drawn
	segment int64
	file    io.Closer // nil unless there is a trace
}

// Open starts the stream that spec describes, for that many consumers.
func Open(spec Spec, consumers int, seed uint64) (*Stream, error) {
	if err := spec.Validate(); err != nil {
		return nil, err
	}
	s := &Stream{sizer: newSizer(spec.sizes(), seed), segment: spec.SegmentSize()}
	draws := newDraws(consumers, seed)
	switch preset, isPreset := findPreset(spec.Preset); {
	case isPreset:
		s.source = newGrowing(preset, draws)
	case spec.Trace != "":
		replay, err := newReplay(spec, draws, seed)
		if err != nil {
			return nil, err
		}
		s.source, s.file = replay, replay.reader
	default:
		s.source = newStationary(spec, draws)
	}
	return s, nil
}

// Next returns the next request. Only a trace ends, with io.EOF.
func (s *Stream) Next() (Request, error) {
	r, err := s.source.next()
	if err != nil {
		return Request{}, err
	}
	if s.sizer != nil {
		r.Size = s.sizer.of(r.Object)
	}
	r.Segments = segments(r.Size, s.segment)
	return r, nil
}

func segments(size, segment int64) int { return int(max(1, (size+segment-1)/segment)) }

// Close releases the stream's file, if it has one.
func (s *Stream) Close() error {
	if s.file == nil {
		return nil
	}
	return s.file.Close()
}

// Producer returns which of that many producers, from 0, holds an object.
// Objects are spread uniformly, in another way for each seed.
func Producer(object uint64, producers int, seed uint64) int {
	index, _ := bits.Mul64(scramble(object^scramble(seed)), uint64(producers))
	return int(index)
}

// scramble is SplitMix64's output function: numbers that differ in one bit give
// unrelated results.
func scramble(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// draws keeps the choice of objects apart from the choice of consumers, so that
// a seed asks for the same objects on every topology.
type draws struct {
	objects   *rand.Rand
	who       *rand.Rand
	consumers int
}

func newDraws(consumers int, seed uint64) draws {
	return draws{
		objects:   rand.New(rand.NewPCG(scramble(seed), scramble(1))),
		who:       rand.New(rand.NewPCG(scramble(seed), scramble(2))),
		consumers: max(consumers, 1),
	}
}

func (d draws) consumer() int { return d.who.IntN(d.consumers) }
