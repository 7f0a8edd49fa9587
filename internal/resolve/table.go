package resolve

import (
	"math/rand/v2"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A Table keeps who holds what, for a [Node]. It also keeps each holder's
// session, so that resolvers which share it cannot be played the same batch in turn.
//
// A holder's first session number is random, and each later one is one more than
// the last. No batch that was signed for one table, or before it was lost,
// therefore fits another.
type Table interface {
	// Apply takes a batch whose signature was checked.
	Apply(now core.Time, holder ndn.Name, b *Batch) (Receipt, error)
	// Holders returns, of the first of ids that has live holders, the [MaxHolders]
	// that registered last. The caller may change the slice but not the names.
	Holders(now core.Time, ids []EID) ([]Holder, error)
	// Sweep frees what has expired and returns how many entries are left.
	Sweep(now core.Time) (entries int, err error)
}

// A Holder is a router or a publisher, with its part of a chunk.
type Holder struct {
	ndn.Name
	Part Part
}

// DefaultEntries is the bound on a table that no setting changes.
const DefaultEntries = 1 << 20

// MemoryTable is a [Table] in this process.
type MemoryTable struct {
	limit, entries int
	rand           *rand.Rand
	// sessions has the latest of each holder, so the trust settings bound it.
	sessions map[string]*session
	chunks   map[EID][]entry // oldest first
	// littered is set while entries of ended sessions remain.
	littered bool
}

type entry struct {
	*session
	part Part
}

type session struct {
	holder           ndn.Name
	number, sequence uint64
	expiry           core.Time
	entries          int
}

func (s *session) live(now core.Time) bool { return now < s.expiry }

// NewMemoryTable returns a table of at most limit entries. Its sessions are as
// hard to guess as the draws from random.
func NewMemoryTable(limit int, random *rand.Rand) *MemoryTable {
	return &MemoryTable{limit: limit, rand: random, sessions: map[string]*session{}, chunks: map[EID][]entry{}}
}

// Apply implements [Table].
func (t *MemoryTable) Apply(now core.Time, holder ndn.Name, b *Batch) (Receipt, error) {
	s := t.sessions[string(holder)]
	if s == nil {
		s = &session{holder: holder.Clone(), number: FirstSession(t.rand)}
		t.sessions[string(holder)] = s
	}
	switch {
	case b.Session == s.number+1:
		s.expiry, t.littered = 0, t.littered || s.entries > 0
		s = &session{holder: s.holder, number: b.Session}
		t.sessions[string(holder)] = s
	case b.Session != s.number || !s.live(now):
		return Receipt{Verdict: NoSession, Offer: s.number + 1}, nil
	case b.Sequence <= s.sequence:
		return Receipt{Verdict: Replayed, Offer: s.number + 1}, nil
	}
	if b.Accepted > s.sequence {
		s.expiry = 0
		return Receipt{Verdict: NoSession, Offer: s.number + 1}, nil
	}
	s.sequence, s.expiry = b.Sequence, now+b.Lifetime

	for _, id := range b.Removed {
		t.remove(id, func(other *session) bool { return other == s })
	}
	var receipt Receipt
	for i, id := range b.Added {
		if !t.add(now, id, s, partAt(b.Parts, i)) {
			receipt.Verdict = Overflowed
		}
	}
	return receipt, nil
}

// FirstSession draws a session number that is not 0 and that a double holds exactly, as Redis needs.
func FirstSession(random *rand.Rand) uint64 { return 1 + random.Uint64N(1<<52) }

func (t *MemoryTable) add(now core.Time, id EID, s *session, part Part) bool {
	if t.entries >= t.limit && t.littered {
		t.clearLitter(now)
	}
	holders := t.chunks[id]
	if at := slices.IndexFunc(holders, func(e entry) bool { return e.session == s }); at >= 0 {
		holders[at].part = part
		return true
	}
	if t.entries >= t.limit {
		return false
	}
	t.chunks[id] = append(holders, entry{s, part})
	t.entries++
	s.entries++
	return true
}

func (t *MemoryTable) remove(id EID, unwanted func(*session) bool) {
	before := t.chunks[id]
	after := slices.DeleteFunc(before, func(e entry) bool {
		if !unwanted(e.session) {
			return false
		}
		e.entries--
		return true
	})
	if t.entries -= len(before) - len(after); len(after) == 0 {
		delete(t.chunks, id)
	} else if len(after) < len(before) {
		t.chunks[id] = after
	}
}

// Holders implements [Table].
func (t *MemoryTable) Holders(now core.Time, ids []EID) (found []Holder, _ error) {
	for _, id := range ids {
		for _, e := range slices.Backward(t.chunks[id]) {
			if e.live(now) && len(found) < MaxHolders {
				found = append(found, Holder{e.holder, e.part})
			}
		}
		if len(found) > 0 {
			break
		}
	}
	return found, nil
}

// Sweep implements [Table]. It walks the chunks only after a session has ended.
func (t *MemoryTable) Sweep(now core.Time) (int, error) {
	for _, s := range t.sessions {
		t.littered = t.littered || s.entries > 0 && !s.live(now)
	}
	if t.littered {
		t.clearLitter(now)
	}
	return t.entries, nil
}

func (t *MemoryTable) clearLitter(now core.Time) {
	for id := range t.chunks {
		t.remove(id, func(s *session) bool { return !s.live(now) })
	}
	t.littered = false
}
