package resolve

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// memoGeneration is half the answers that an agent keeps.
const memoGeneration = 1 << 15

// sources is an answer as an agent keeps it: the best few, best first.
type sources struct {
	list   []source
	expiry core.Time
}

type source struct {
	name ndn.Name
	key  sourceKey
	cost uint64
	// part is what the source has announced, and lacks what it has Nacked.
	part, lacks Part
}

// promises reports whether a source seems to have a segment. One that has
// announced the first segments may have fetched more since, until a Nack says otherwise.
func (s *source) promises(segment uint64) bool {
	_, growing := s.part.leading()
	return s.part.mayHave(segment) || growing && s.lacks.without(s.part) == Part{}
}

// A memo keeps answers in two generations. One that is used moves to the young
// one, so the popular outlive a flood of others.
type memo struct {
	young, old map[EID]*sources
	// span is how long a generation lasts if it does not fill.
	span time.Duration
	born core.Time
}

// get may return an answer that has expired.
func (m *memo) get(now core.Time, id EID) *sources {
	s := m.young[id]
	if s == nil {
		if s = m.old[id]; s != nil {
			m.put(now, id, s)
		}
	}
	return s
}

func (m *memo) put(now core.Time, id EID, s *sources) {
	if m.young == nil || len(m.young) >= memoGeneration || now-m.born > m.span {
		m.young, m.old, m.born = map[EID]*sources{}, m.young, now
	}
	m.young[id] = s
}
