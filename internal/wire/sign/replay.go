package sign

import (
	"crypto/sha256"
	"errors"
	"time"
)

// The errors of a [ReplayGuard].
var (
	ErrReplayed = errors.New("the signed Interest was seen before")
	ErrUntimely = errors.New("the time of the signature is missing, too old or in the future")
)

// A ReplayGuard admits each signed Interest once. Interests may share a
// millisecond and arrive out of order. It is not safe for concurrent use.
type ReplayGuard struct {
	window    time.Duration
	limit     int
	notBefore time.Time
	histories map[KeyID]*history
}

// A history remembers the latest Interests of one key. Whatever it has forgotten was signed before floor.
type history struct {
	floor time.Time
	seen  map[fingerprint]struct{}
	queue []sighting
}

// A fingerprint is of the signed bytes, as anyone can turn an ECDSA signature into another valid one.
type fingerprint [16]byte

type sighting struct {
	fingerprint
	signed time.Time
}

// NewReplayGuard returns a guard that admits signatures made within window of
// the present and not before notBefore, which stands in for what an earlier
// process has seen. It remembers at most limit Interests of each key.
func NewReplayGuard(window time.Duration, limit int, notBefore time.Time) *ReplayGuard {
	return &ReplayGuard{window, limit, notBefore.Truncate(time.Millisecond), map[KeyID]*history{}}
}

// Admit takes a signature that [Keyring.Verify] traced to the key.
func (g *ReplayGuard) Admit(key KeyID, s Signature, now time.Time) error {
	h := g.histories[key]
	if h == nil {
		h = &history{floor: g.notBefore, seen: map[fingerprint]struct{}{}}
		g.histories[key] = h
	}
	digest := sha256.Sum256(s.signed)
	this := sighting{fingerprint(digest[:]), s.Time}
	if _, seen := h.seen[this.fingerprint]; seen {
		return ErrReplayed
	}
	if s.Time.Before(h.floor) || now.Sub(s.Time).Abs() > g.window {
		return ErrUntimely
	}
	h.seen[this.fingerprint], h.queue = struct{}{}, append(h.queue, this)
	for len(h.queue) > g.limit || now.Sub(h.queue[0].signed) > g.window {
		h.forgetOldest()
	}
	return nil
}

func (h *history) forgetOldest() {
	oldest := h.queue[0]
	if !oldest.signed.Before(h.floor) {
		h.floor = oldest.signed.Add(time.Millisecond)
	}
	delete(h.seen, oldest.fingerprint)
	h.queue = h.queue[1:]
}
