package sign

import (
	"crypto/sha256"
	"errors"
	"slices"
	"sort"
	"time"
)

// The errors of a [ReplayGuard].
var (
	ErrReplayed = errors.New("the signed Interest was seen before")
	ErrUntimely = errors.New("the time of the signature is missing, too old or in the future")
)

// maxHistories bounds the keys that a guard tells apart.
const maxHistories = 1024

// A ReplayGuard admits each signed Interest once. Interests may share a
// millisecond and arrive out of order. Neither a full memory nor a clock that
// steps back makes it refuse what is signed from then on. It is not safe for concurrent use.
type ReplayGuard struct {
	window time.Duration
	limit  int
	// floor is that of a key without a history, and last the clock's latest reading.
	floor, last time.Time
	histories   map[KeyID]*history
}

// A history remembers the latest Interests of one key.
type history struct {
	// floor is later than whatever has left queue.
	floor time.Time
	seen  map[fingerprint]struct{}
	// queue is in the order of signing. past has what came before the clock stepped back.
	queue, past []sighting
}

// A fingerprint is of the signed bytes, as anyone can turn an ECDSA signature into another valid one.
type fingerprint [16]byte

type sighting struct {
	fingerprint
	signed time.Time
}

// NewReplayGuard returns a guard that admits signatures made within window of
// the present and not before started, which stands in for what an earlier
// process has seen. It remembers limit Interests of each key, however old,
// since the clock may return to their time.
func NewReplayGuard(window time.Duration, limit int, started time.Time) *ReplayGuard {
	started = started.Truncate(time.Millisecond)
	return &ReplayGuard{window, limit, started, started, map[KeyID]*history{}}
}

// Admit takes a signature that was traced to the key.
func (g *ReplayGuard) Admit(key KeyID, s Signature, now time.Time) error {
	g.readClock(now)
	if now.Sub(s.Time).Abs() > g.window {
		return ErrUntimely
	}
	h := g.histories[key]
	if h == nil {
		if len(g.histories) >= maxHistories && !g.forgetIdlest() {
			return ErrUntimely
		}
		h = &history{floor: g.floor, seen: map[fingerprint]struct{}{}}
		g.histories[key] = h
	}
	digest := sha256.Sum256(s.signed)
	this := sighting{fingerprint(digest[:]), s.Time}
	if _, seen := h.seen[this.fingerprint]; seen {
		return ErrReplayed
	}
	// Signatures from the future get half of the memory, so that forgetting never lifts the floor above the present.
	if s.Time.Before(h.floor) || s.Time.After(now) && len(h.queue)-h.until(now) >= g.limit/2 {
		return ErrUntimely
	}
	h.seen[this.fingerprint], h.queue = struct{}{}, slices.Insert(h.queue, h.until(s.Time), this)
	if len(h.seen) > g.limit {
		h.forgetOldest()
	}
	return nil
}

// readClock lowers the floors when the clock has stepped back.
func (g *ReplayGuard) readClock(now time.Time) {
	const transit = time.Second // from a signature to its check
	before := g.last
	if g.last = now.Truncate(time.Millisecond); !g.last.Before(before) {
		return
	}
	lower := func(floor *time.Time) {
		if floor.After(g.last.Add(-transit)) {
			*floor = g.last.Add(-transit)
		}
	}
	lower(&g.floor)
	for _, h := range g.histories {
		lower(&h.floor)
		h.past, h.queue = append(h.past, h.queue...), nil
	}
}

// forgetIdlest drops the history that ends first, unless even that ends in the future.
func (g *ReplayGuard) forgetIdlest() bool {
	var idlest KeyID
	end, found := g.last.Add(time.Millisecond), false
	for key, h := range g.histories {
		if !h.end().After(end) {
			idlest, end, found = key, h.end(), true
		}
	}
	if !found {
		return false
	}
	if delete(g.histories, idlest); end.After(g.floor) {
		g.floor = end
	}
	return true
}

// end returns the floor that would stand in for the whole queue.
func (h *history) end() time.Time {
	if len(h.queue) == 0 {
		return h.floor
	}
	return h.queue[len(h.queue)-1].signed.Add(time.Millisecond)
}

// until counts the queue's sightings that were signed no later than t.
func (h *history) until(t time.Time) int {
	return sort.Search(len(h.queue), func(i int) bool { return h.queue[i].signed.After(t) })
}

func (h *history) forgetOldest() {
	if len(h.past) > 0 {
		delete(h.seen, h.past[0].fingerprint)
		h.past = h.past[1:]
		return
	}
	delete(h.seen, h.queue[0].fingerprint)
	h.floor, h.queue = h.queue[0].signed.Add(time.Millisecond), h.queue[1:]
}
