// Package network carries frames over links with delay, jitter, a rate and loss.
// It reads no clock: the simulator jumps from event to event, and a testbed
// follows real time, so that both lose and delay the same packets.
package network

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
)

// A Receiver is the far end of a [Wire].
type Receiver interface {
	// Receive takes a frame, which is valid until it returns.
	Receive(now time.Duration, frame []byte)
}

// A Clock orders the events of a trial. The zero Clock stands at 0.
type Clock struct {
	now    time.Duration
	target time.Duration // of the latest AdvanceTo
	// front, unless it is for nobody, comes before all of events, a binary heap. A lone
	// packet on its way thus passes the waiting timers without touching them.
	front  event
	events []event
	serial uint64
	spare  [][]byte

	channels map[string]*medium
}

type event struct {
	at     time.Duration
	serial uint64 // breaks ties, first come first served
	to     Receiver
	frame  []byte
}

func (e *event) before(other *event) bool {
	return e.at < other.at || e.at == other.at && e.serial < other.serial
}

// Now returns the current time.
func (c *Clock) Now() time.Duration { return c.now }

// Present returns the time at which the current event takes effect outside. It
// is later than [Clock.Now] while [Clock.AdvanceTo] catches up with real time.
func (c *Clock) Present() time.Duration { return max(c.now, c.target) }

// Next returns the time of the next event, or [core.Never].
func (c *Clock) Next() time.Duration {
	switch {
	case c.front.to != nil:
		return c.front.at
	case len(c.events) > 0:
		return c.events[0].at
	}
	return core.Never
}

// Step runs the next event, and reports whether there was one.
func (c *Clock) Step() bool {
	if c.front.to == nil {
		if len(c.events) == 0 {
			return false
		}
		c.front = c.pop()
	}
	to, frame := c.front.to, c.front.frame
	c.now, c.front.to = c.front.at, nil
	to.Receive(c.now, frame)
	if frame != nil {
		c.spare = append(c.spare, frame[:0])
	}
	return true
}

// AdvanceTo runs the events up to and at a time that is not in the past.
func (c *Clock) AdvanceTo(now time.Duration) {
	for c.target = now; c.Next() <= now; {
		c.Step()
	}
	c.now = now
}

// drop loses the frames that are on their way to a receiver.
func (c *Clock) drop(to Receiver) {
	if c.front.to == to {
		c.front.to = nowhere{}
	}
	for i := range c.events {
		if c.events[i].to == to {
			c.events[i].to = nowhere{}
		}
	}
}

type nowhere struct{}

func (nowhere) Receive(time.Duration, []byte) {}

// buffer returns an empty slice, with the room of an earlier frame if there is one.
func (c *Clock) buffer() (b []byte) {
	if last := len(c.spare) - 1; last >= 0 {
		b, c.spare = c.spare[last], c.spare[:last]
	}
	return b
}

func (c *Clock) push(at time.Duration, to Receiver, frame []byte) {
	c.serial++
	if at = max(at, c.now); at >= c.Next() {
		c.insert(event{at, c.serial, to, frame})
		return
	}
	if c.front.to != nil {
		c.insert(c.front)
	}
	c.front.at, c.front.serial, c.front.to, c.front.frame = at, c.serial, to, frame
}

func (c *Clock) insert(e event) {
	c.events = append(c.events, e)
	i := len(c.events) - 1
	for ; i > 0 && e.before(&c.events[(i-1)/2]); i = (i - 1) / 2 {
		c.events[i] = c.events[(i-1)/2]
	}
	c.events[i] = e
}

func (c *Clock) pop() event {
	first, count := c.events[0], len(c.events)-1
	last, i := &c.events[count], 0
	for child := 1; child < count; i, child = child, 2*child+1 {
		if child+1 < count && c.events[child+1].before(&c.events[child]) {
			child++
		}
		if !c.events[child].before(last) {
			break
		}
		c.events[i] = c.events[child]
	}
	c.events[i] = *last
	c.events = c.events[:count]
	return first
}

// An Alarm calls a function no later than it was asked to. The function finds
// out for itself what is due, and asks for its next call.
type Alarm struct {
	clock *Clock
	at    time.Duration
	ring  func(now time.Duration)
}

// NewAlarm returns an alarm that is not set.
func (c *Clock) NewAlarm(ring func(now time.Duration)) *Alarm {
	return &Alarm{clock: c, at: core.Never, ring: ring}
}

// RingBy sets the alarm, unless it is set for an earlier time. Moving a deadline
// back thus costs nothing, which is what most packets do.
func (a *Alarm) RingBy(at time.Duration) {
	if at < a.at {
		a.at = at
		a.clock.push(at, a, nil)
	}
}

// Receive implements [Receiver] for the clock's own use.
func (a *Alarm) Receive(now time.Duration, _ []byte) {
	if now >= a.at {
		a.at = core.Never
		a.ring(now)
	}
}
