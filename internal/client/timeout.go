package client

import "time"

const (
	firstTimeout = time.Second
	// margin is RFC 6298's G, the least that a timeout exceeds the round trip by. As in
	// Linux it is large, and stands in for the RFC's least timeout of one second.
	margin     = 200 * time.Millisecond
	maxBackoff = 4 * time.Second
	// The longest round trip is remembered for one to two eras.
	era = 5 * time.Second
)

// A timeout says how long to wait for a segment. It follows RFC 6298, which knows of one
// distance. Caches answer from several, and a run of near answers says nothing of the next
// far one. So it also covers the longest recent round trip, and a backoff outlasts near answers.
type timeout struct {
	smoothed, variation time.Duration
	longest             [2]time.Duration // in this era and the last
	eraBegan            time.Time
	backoff             time.Duration
	backedOff           time.Time
}

func (t *timeout) current() time.Duration { return max(t.estimate(), t.backoff) }

func (t *timeout) estimate() time.Duration {
	if t.smoothed == 0 {
		return firstTimeout
	}
	return max(t.smoothed+max(4*t.variation, margin), max(t.longest[0], t.longest[1])+margin)
}

// observe takes the time from a segment's last Interest to its Data.
// Unless that was the only Interest, it is just a lower bound of the round trip.
func (t *timeout) observe(delay time.Duration, sentOnce bool) {
	if time.Since(t.eraBegan) > era {
		t.longest, t.eraBegan = [2]time.Duration{1: t.longest[0]}, time.Now()
	}
	delay = max(delay, 1)
	if t.longest[0] = max(t.longest[0], delay); !sentOnce {
		return
	}
	if t.smoothed == 0 {
		t.smoothed, t.variation = delay, delay/2
	} else {
		t.variation += ((t.smoothed - delay).Abs() - t.variation) / 4
		t.smoothed += (delay - t.smoothed) / 8
	}
	if time.Since(t.backedOff) > t.estimate() {
		t.backoff = 0
	}
}

// backOff doubles the timeout. It does so again and again only in silence: where
// other segments arrive, the cause is more likely loss than a longer path.
func (t *timeout) backOff(silence bool) {
	base := t.estimate()
	if silence {
		base = t.current()
	}
	t.backoff, t.backedOff = min(2*base, maxBackoff), time.Now()
}
