package result

import "time"

// maxPeriods bounds a [Series] to what a plot can show.
const maxPeriods = 200

// A Series is the course of a run, from its first request on. The zero Series is empty.
type Series struct {
	Periods []Period `json:"periods"`
	// width is how many intervals a period joins, less one, and open how many the last can still take.
	width, open int
}

// A Period holds the requests that ended in it.
type Period struct {
	Start time.Duration `json:"start_ns"`
	End   time.Duration `json:"end_ns"`
	Counts
}

func (p *Period) join(next *Period) {
	p.End = next.End
	p.Add(&next.Counts)
}

// Append adds the next interval. A series that is full joins its periods in pairs.
func (s *Series) Append(interval Period) {
	if s.open > 0 {
		s.open--
		s.Periods[len(s.Periods)-1].join(&interval)
		return
	}
	if len(s.Periods) == maxPeriods {
		for i := range maxPeriods / 2 {
			s.Periods[i] = s.Periods[2*i]
			s.Periods[i].join(&s.Periods[2*i+1])
		}
		s.Periods, s.width = s.Periods[:maxPeriods/2], 2*s.width+1
	}
	s.Periods, s.open = append(s.Periods, interval), s.width
}
