package face

import (
	"math"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
)

// Marking says when packets that leave on a face get a congestion mark.
type Marking struct {
	Enabled bool
	// The first mark comes when the send queue has been over Threshold bytes for Interval.
	Interval  time.Duration
	Threshold int
}

// congestion marks like NFD, after CoDel: ever more often while the queue stays long.
type congestion struct {
	Marking
	marks     int
	next      core.Time // of the next mark, or 0 while the queue is short
	nextProbe core.Time
}

// due spaces the system calls that measure a queue in the kernel.
func (c *congestion) due(now core.Time) bool {
	if now < c.nextProbe {
		return false
	}
	c.nextProbe = now + 10*time.Millisecond
	return true
}

// observe reports whether the next packet is to be marked.
func (c *congestion) observe(now core.Time, queued int) bool {
	switch {
	case !c.Enabled || queued <= c.Threshold:
		c.marks, c.next = 0, 0
	case c.next == 0:
		c.next = now + c.Interval
	case now >= c.next:
		c.marks++
		c.next = now + time.Duration(float64(c.Interval)/math.Sqrt(float64(c.marks+1)))
		return true
	}
	return false
}
