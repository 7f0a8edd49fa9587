package face

import (
	"math"
	"syscall"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
)

const (
	// routedGrace is how many times longer than others a face with routes may be silent before it must make room.
	routedGrace = 12
	// maxSpares is how many local faces are let in over the limit, so that management can always connect.
	maxSpares = 8
)

// faceBudget returns how many descriptors the faces that neighbours open may have. Local ones may
// have half as many, which leaves a quarter for the disk, management and the faces that it makes.
func faceBudget() int {
	limit := syscall.Rlimit{Cur: math.MaxInt32}
	_ = syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit)
	return int(min(limit.Cur, math.MaxInt32) / 2)
}

// crowded reports whether faces of all kinds together leave only the descriptors that the spares, the listeners and the disk need.
func (t *Table) crowded() bool {
	const leastFree = 32
	return len(t.faces) >= t.descriptors/4*7-leastFree
}

func (t *Table) count(f *face, change int) {
	if f.persistency == OnDemand {
		t.onDemand[f.Local] += change
	}
}

// makeRoom reports whether a neighbour can have a face. At the limit the face that has
// been silent longest is closed for it, if that has been long enough. It needs the table locked.
func (t *Table) makeRoom() bool {
	now := t.engine.Now()
	if t.onDemand[false] < min(t.settings.MaxOnDemand, t.descriptors) && !t.crowded() {
		return true
	} else if now < t.nextRoom {
		return false
	}
	var idlest *face
	due := now + t.grace
	t.engine.Control(func(*core.Router, core.Time) {
		for _, f := range t.faces {
			end := f.lastHeard() + t.grace
			if f.Routed() {
				end = f.lastHeard() + routedGrace*t.grace
			}
			if f.persistency == OnDemand && !f.Local && end < due {
				idlest, due = f, end
			}
		}
	})
	if due > now {
		t.nextRoom = due // so that a flood of strangers does not cost a search each
		return false
	}
	t.removeLocked(idlest)
	return true
}

// makeLocalRoom always finds room. Over the limit a face is a spare, and the idlest spare gives way to a new one.
func (t *Table) makeLocalRoom(newcomer *face) {
	if newcomer.spare = t.onDemand[true] >= min(t.settings.MaxOnDemand, t.descriptors/2) || t.crowded(); !newcomer.spare {
		return
	}
	var idlest *face
	spares := 0
	for _, f := range t.faces {
		if f.spare && f.persistency == OnDemand {
			if spares++; idlest == nil || f.lastHeard() < idlest.lastHeard() {
				idlest = f
			}
		}
	}
	if spares >= maxSpares {
		t.removeLocked(idlest)
		t.refuse()
	}
}

// refuse counts a peer that could not be given a face, or keep it.
func (t *Table) refuse() {
	lane := t.engine.NextLane()
	worker, _ := lane.Enter()
	worker.Dropped(core.DropFaceLimit, 1)
	lane.Leave()
}

// watchIdle closes a face that receives nothing for one whole period.
func (t *Table) watchIdle(f *face) {
	if !f.expires() {
		return
	}
	since := t.engine.Now()
	f.idleCheck = time.Now().Add(t.settings.IdleTimeout)
	f.idle = time.AfterFunc(t.settings.IdleTimeout, func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		switch {
		case !f.open || !f.expires():
		case f.lastHeard() < since:
			t.removeLocked(f)
		default:
			t.watchIdle(f)
		}
	})
}
