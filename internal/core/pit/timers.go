package pit

import (
	"math"
	"time"
)

// Never is the deadline of an empty table.
const Never time.Duration = math.MaxInt64

// Timers form a binary heap. Deadlines mostly arrive in order, which makes
// adding one a single comparison.
type timer struct {
	at time.Duration
	id uint32
}

// Schedule sets the one timer of an entry.
func (t *Table) Schedule(e *Entry, at time.Duration) {
	if e.timer == 0 {
		t.timers = append(t.timers, timer{at, e.Ticket.id})
		e.timer = uint32(len(t.timers))
		if e.timer == 1 || t.timers[e.timer/2-1].at <= at {
			return
		}
	}
	t.settle(int(e.timer-1), timer{at, e.Ticket.id})
}

// Deadline returns the time of the earliest timer.
func (t *Table) Deadline() time.Duration {
	if len(t.timers) == 0 {
		return Never
	}
	return t.timers[0].at
}

// Due returns an entry whose timer has run out, or nil.
// The caller must remove it or schedule it again.
func (t *Table) Due(now time.Duration) *Entry {
	if t.Deadline() > now {
		return nil
	}
	return t.entries.At(t.timers[0].id)
}

func (t *Table) cancel(e *Entry) {
	if e.timer == 0 {
		return
	}
	last := len(t.timers) - 1
	moved := t.timers[last]
	if t.timers = t.timers[:last]; moved.id != e.Ticket.id {
		t.settle(int(e.timer-1), moved)
	}
}

// settle finds the place of x, starting from the hole at i.
func (t *Table) settle(i int, x timer) {
	for i > 0 && t.timers[(i-1)/2].at > x.at {
		t.put(i, t.timers[(i-1)/2])
		i = (i - 1) / 2
	}
	for child := 2*i + 1; child < len(t.timers); i, child = child, 2*child+1 {
		if child+1 < len(t.timers) && t.timers[child+1].at < t.timers[child].at {
			child++
		}
		if t.timers[child].at >= x.at {
			break
		}
		t.put(i, t.timers[child])
	}
	t.put(i, x)
}

func (t *Table) put(i int, x timer) {
	t.timers[i] = x
	t.entries.At(x.id).timer = uint32(i + 1)
}
