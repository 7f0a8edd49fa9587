package journal

import (
	"errors"
	"fmt"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
)

var seriesTitles = []string{
	"start_s", "end_s", "ended", "warmup", "requests", "answered", "lost", "nacked", "retransmissions",
	"hit_ratio", "byte_hit_ratio", "object_hit_ratio", "mean_hops", "path_stretch", "mean_latency_ms", "throughput_mbps",
}

// maxIntervals bounds a series by time, whose rows need no requests to grow in number.
const maxIntervals = 10_000_000

// A series has a line for each interval, with the requests that ended in it.
type series struct {
	*sheet
	interval scenario.Interval
	course   result.Series

	current       result.Period
	ended, warmup uint64 // so far, and in the current interval
}

func (s *series) record(o *result.Outcome) error {
	if step := s.interval.Time; step > 0 {
		if o.Ended/step >= maxIntervals {
			return fmt.Errorf("the run lasts at least %v, which is over %d intervals of %v; choose a longer interval", o.Ended, maxIntervals, step)
		}
		for s.current.Start+step <= o.Ended {
			s.current.End = s.current.Start + step
			s.course.Append(s.current)
			if err := s.next(); err != nil {
				return err
			}
		}
	}
	s.current.End = o.Ended
	s.current.Add(&o.Counts)
	if s.ended++; o.Warmup {
		s.warmup++
	}
	if s.current.Requests != uint64(s.interval.Requests) {
		return nil
	}
	s.course.Append(s.current)
	return s.next()
}

// next writes the current interval, and starts another.
func (s *series) next() error {
	p := &s.current
	s.number(seconds(p.Start), true)
	s.number(seconds(p.End), true)
	s.count(s.ended, s.warmup, p.Requests, p.Answered(), p.Lost, p.Nacked, p.Retransmissions)
	for _, m := range []result.Metric{result.HitRatio, result.ByteHitRatio, result.ObjectHitRatio, result.MeanHops, result.PathStretch, result.MeanLatency} {
		s.number(p.Metric(m))
	}
	s.number(p.Mbps(p.End-p.Start), p.End > p.Start)
	s.current, s.warmup = result.Period{Start: p.End}, 0
	return s.endLine()
}

// close writes the last interval, which is cut short. Its few requests would mislead in a plot.
func (s *series) close() (err error) {
	if s.current.Requests > 0 && s.err == nil {
		err = s.next()
	}
	return errors.Join(err, s.sheet.close())
}
