package disk

import (
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/index"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A search gives up after this much, and its Interest goes upstream.
const (
	maxSearchEntries = 1 << 14
	maxSearchReads   = 4
)

// A search looks for any packet that answers an Interest with CanBePrefix.
type search struct {
	prefix      ndn.Name
	mustBeFresh bool
	ticket      core.Ticket
}

// requestSearch reports whether the Interest, whose own name has the address a, will be answered.
func (s *Store) requestSearch(i *ndn.Interest, a chunk.Address, ticket core.Ticket) bool {
	d := s.holder(a.ObjectID(), s.keys.chunk(a))
	if d == nil {
		d = s.holder(a.ObjectID(), s.keys.prefix(i.Name))
	}
	if d == nil {
		return false
	}
	select {
	case d.searches <- search{i.Name.Clone(), i.MustBeFresh, ticket}:
		return true
	default:
		return false
	}
}

func (s *Store) serveSearch(q search) {
	a, place := chunk.Locate(q.prefix)
	if s.tryChunk(q, a, chunk.Only(place)) {
		return
	}
	for _, d := range s.devices {
		v := d.holding(s.keys.prefix(q.prefix))
		if v == nil {
			continue
		}
		for _, c := range v.candidates(q) {
			if a, _ := chunk.Locate(c.name); s.tryChunk(q, a, c.places) {
				return
			}
		}
	}
	s.config.Deliver(q.ticket.Worker, []Answer{{Ticket: q.ticket}})
}

// tryChunk answers with the first packet among the places that suits, and reports
// whether there was one. Mostly the very first does, so that is read alone.
func (s *Store) tryChunk(q search, a chunk.Address, places chunk.Set) bool {
	first := chunk.Only(places.Lowest())
	return s.tryPlaces(q, a, first) || s.tryPlaces(q, a, places.Without(first))
}

func (s *Store) tryPlaces(q search, a chunk.Address, places chunk.Set) bool {
	p := s.load(a, s.keys.chunk(a), places)
	defer s.memory.pool.put(p)
	for _, packet := range p.packets {
		if !q.mustBeFresh || packet.FreshUntil > s.config.Now() {
			s.touch(a, packet.Place)
			s.config.Deliver(q.ticket.Worker, []Answer{{q.ticket, p.at(packet.Place)}})
			return true
		}
	}
	return false
}

// A selection is some places of the named chunk.
type selection struct {
	name   ndn.Name
	places chunk.Set
}

// candidates returns the first few chunks that may hold an answer.
func (v *volume) candidates(q search) (found []selection) {
	now, seen := v.config.Now(), 0
	v.report(v.index.Scan(q.prefix, nil, func(name ndn.Name, e index.Entry) bool {
		if places := placesUnder(q.prefix, name, e); !places.Empty() && (!q.mustBeFresh || e.FreshUntil(v.config.Clock) > now) {
			found = append(found, selection{name.Clone(), places})
		}
		seen++
		return len(found) < maxSearchReads && seen < maxSearchEntries
	}))
	return found
}

// placesUnder returns the places of the named chunk whose packets lie under prefix.
func placesUnder(prefix, name ndn.Name, e index.Entry) chunk.Set {
	a, _ := chunk.Locate(name)
	if a.Object.HasPrefix(prefix) {
		return e.Places()
	}
	if own, place := chunk.Locate(prefix); own.Segmented && own.Name(0).Equal(name) {
		return e.Places().Within(chunk.Only(place))
	}
	return chunk.Set{}
}
