package client

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

const (
	firstTimeout = time.Second
	minTimeout   = 200 * time.Millisecond
)

// A window paces a fetch like TCP: it doubles until the first sign of
// congestion, then grows by one each round trip and halves at each further sign.
// The timeout follows RFC 6298.
type window struct {
	current, threshold, limit float64
	shrunk                    time.Time
	roundTrip, variation      time.Duration
}

func newWindow(limit int) window {
	return window{current: 1, threshold: float64(limit), limit: float64(limit)}
}

func (w *window) size() int { return int(w.current) }

// grow takes the delay of an answer, which is a round trip only if its Interest was sent once.
func (w *window) grow(delay time.Duration, sentOnce bool) {
	step := 1.0
	if w.current >= w.threshold {
		step /= w.current
	}
	w.current = min(w.current+step, w.limit)
	switch {
	case !sentOnce:
	case w.roundTrip == 0:
		w.roundTrip, w.variation = delay, delay/2
	default:
		w.variation += ((w.roundTrip - delay).Abs() - w.variation) / 4
		w.roundTrip += (delay - w.roundTrip) / 8
	}
}

// shrink reacts once to all the Interests that were in flight together.
func (w *window) shrink(sent time.Time) {
	if !sent.Before(w.shrunk) {
		w.current = max(w.current/2, 1)
		w.threshold, w.shrunk = w.current, time.Now()
	}
}

func (w *window) timeout(earlierTries int) time.Duration {
	base := firstTimeout
	if w.roundTrip != 0 {
		base = max(w.roundTrip+4*w.variation, minTimeout)
	}
	return min(base<<min(earlierTries, 5), ndn.DefaultLifetime)
}
