package scenario

import (
	"fmt"
	"strconv"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
)

// An Interval is the step of a time series: a time, or a number of requests. The zero Interval asks for no series.
type Interval struct {
	Time     time.Duration
	Requests int
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (i *Interval) UnmarshalText(text []byte) error {
	var span tomlfile.Duration
	var requests int
	switch {
	case parse(&requests, string(text)) == nil && requests > 0:
		*i = Interval{Requests: requests}
	case span.UnmarshalText(text) == nil && time.Duration(span) >= time.Millisecond:
		*i = Interval{Time: time.Duration(span)}
	default:
		return fmt.Errorf("want a time from 1ms on, like 10s, or a number of requests, not %q", text)
	}
	return nil
}

// MarshalText implements encoding.TextMarshaler.
func (i Interval) MarshalText() ([]byte, error) {
	if i.Requests > 0 {
		return []byte(strconv.Itoa(i.Requests)), nil
	}
	return []byte(i.Time.String()), nil
}

// IsZero keeps an interval that is not set out of a file.
func (i Interval) IsZero() bool { return i == Interval{} }

func (e *Experiment) planInterval() error {
	if e.Interval.Requests > 0 {
		e.Notes = append(e.Notes, fmt.Sprintf("The interval has no unit, so it counts requests: a row for every %d.", e.Interval.Requests))
	}
	return nil
}
