package network

import (
	"math/rand/v2"
	"time"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// Shape is how one direction of a link treats frames. The zero Shape passes them at once.
type Shape struct {
	topology.Link
	// Channel, if not empty, names the medium that the wire shares with others.
	Channel string
	// Jitter is the mean of an exponential time added to the delay. Frames keep their order.
	Jitter time.Duration
	// Queue is how many bytes may wait for a link that has a rate, or for its channel.
	Queue int
	// Rand is needed for loss and jitter.
	Rand *rand.Rand
}

// Transparent reports whether the shape passes all frames at once.
func (s Shape) Transparent() bool { return s.Delay == 0 && s.Rate == 0 && s.Loss == 0 && s.Jitter == 0 }

// A Wire is one direction of a link. It is a [core.Port].
type Wire struct {
	// To must be set before the first frame is sent, and differ from that of other wires.
	To Receiver

	clock       *Clock
	shape       Shape
	medium      *medium
	cut         bool
	lastArrival time.Duration
}

// NewWire returns a wire that leads nowhere yet.
func (c *Clock) NewWire(shape Shape) *Wire {
	return &Wire{clock: c, shape: shape, medium: c.medium(shape.Channel)}
}

// Cut loses the frames on the wire, and all that are sent until [Wire.Mend].
func (w *Wire) Cut() {
	w.cut = true
	w.clock.drop(w.To)
	if w.shape.Channel == "" {
		*w.medium = medium{}
	}
	w.lastArrival = 0
}

// Mend undoes [Wire.Cut].
func (w *Wire) Mend() { w.cut = false }

// Send copies a frame, which is header followed by payload, onto the wire.
func (w *Wire) Send(_ int, header, payload []byte) {
	if w.cut {
		return
	}
	s, at := &w.shape, w.clock.now
	if s.Rate > 0 {
		size := len(header) + len(payload)
		start := max(at, w.medium.busyUntil)
		if start-at > w.sending(s.Queue) {
			return
		}
		at = start + w.sending(size)
		w.medium.busyUntil, w.medium.busy = at, w.medium.busy+at-start
	}
	if s.Loss > 0 && s.Rand.Float64() < s.Loss {
		return
	}
	at += s.Delay
	if s.Jitter > 0 {
		at = max(at+time.Duration(s.Rand.ExpFloat64()*float64(s.Jitter)), w.lastArrival)
		w.lastArrival = at
	}
	w.clock.push(at, w.To, append(append(w.clock.buffer(), header...), payload...))
}

func (w *Wire) sending(bytes int) time.Duration {
	return time.Duration(min(8*float64(bytes)/w.shape.Rate*float64(time.Second), 1<<62))
}
