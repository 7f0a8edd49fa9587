package strategy

import "time"

// An RTT estimates a round-trip time as RFC 6298 does, with NFD's bounds. The zero RTT has no samples.
type RTT struct {
	smoothed, variation time.Duration
	measured            bool
}

// Add takes a sample.
func (r *RTT) Add(sample time.Duration) {
	if !r.measured {
		*r = RTT{sample, sample / 2, true}
		return
	}
	r.variation += ((r.smoothed - sample).Abs() - r.variation) / 4
	r.smoothed += (sample - r.smoothed) / 8
}

// Smoothed returns the estimate, which is 0 without samples.
func (r *RTT) Smoothed() time.Duration { return r.smoothed }

// Timeout returns how long an answer is worth waiting for: from 200 ms to a minute, and a second without samples.
func (r *RTT) Timeout() time.Duration {
	if !r.measured {
		return time.Second
	}
	return min(max(r.smoothed+4*r.variation, 200*time.Millisecond), time.Minute)
}
