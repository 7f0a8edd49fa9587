package reliable

import (
	"time"

	"github.com/zeebo/xxh3"

	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Seen remembers the recent frames of any number of links, within the bounds of [pit.DeadNonces]. The zero value is empty.
type Seen struct{ frames pit.DeadNonces }

// Again reports whether a frame from some origin repeats one whose acknowledgement was lost or late.
// It compares the content too, because a peer that restarts uses its Sequences again.
func (s *Seen) Again(now time.Duration, origin uint64, f *ndn.Frame) bool {
	hash, sequence := xxh3.HashSeed(f.Fragment, origin), uint32(f.Sequence)
	if s.frames.Has(hash, sequence, now) {
		return true
	}
	s.frames.Add(hash, sequence, now)
	return false
}
