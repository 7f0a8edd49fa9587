package disk

import (
	"bytes"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/core/store"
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
	wantsLast   bool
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
	case d.searches <- search{i.Name.Clone(), i.MustBeFresh, store.WantsLast(i), ticket}:
		return true
	default:
		return false
	}
}

func (d *device) serveSearch(q search) {
	a, place := chunk.Locate(q.prefix)
	if d.tryChunk(q, a, chunk.Only(place)) {
		return
	}
	var candidates []selection
	for _, holder := range d.store.devices {
		var own []selection
		if v := holder.holding(d.store.keys.prefix(q.prefix)); v != nil && holder.consult(d, func() { own = v.candidates(q) }) {
			candidates = append(candidates, own...)
		}
	}
	if slices.SortFunc(candidates, func(a, b selection) int { return bytes.Compare(a.name, b.name) }); q.wantsLast {
		slices.Reverse(candidates)
	}
	for _, c := range candidates {
		if a, _ := chunk.Locate(c.name); d.tryChunk(q, a, c.places) {
			return
		}
	}
	d.reply(q, a, chunk.Packet{})
}

func (d *device) reply(q search, a chunk.Address, packet chunk.Packet) {
	r := reader{store: d.store, replies: []reply{{q.ticket, a, packet}}}
	r.deliver()
}

// tryChunk answers with the first packet among the places that suits, and reports
// whether there was one. Mostly the very first does, so that is read alone.
func (d *device) tryChunk(q search, a chunk.Address, places chunk.Set) bool {
	first := chunk.Only(places.Lowest())
	return d.tryPlaces(q, a, first) || places != first && d.tryPlaces(q, a, places.Without(first))
}

func (d *device) tryPlaces(q search, a chunk.Address, places chunk.Set) bool {
	s, key := d.store, d.store.keys.chunk(a)
	// Memory comes first, as what it has may be newer and not written yet.
	p := s.memory.copyOf(a, key, places)
	defer s.memory.pool.put(p)
	if rest := places.Without(p.serves); !rest.Empty() {
		stored := d.load(a, key, rest)
		p.absorb(stored)
		s.memory.pool.put(stored)
	}
	for _, packet := range p.packets {
		if !q.mustBeFresh || packet.FreshUntil > s.config.Now() {
			s.touch(a, packet.Place)
			d.reply(q, a, packet)
			return true
		}
	}
	return false
}

// copyOf takes the lock for each place in turn, and returns a new part with the packets that memory has.
func (m *memory) copyOf(a chunk.Address, key uint64, places chunk.Set) *part {
	p := m.pool.get(a, key)
	for place := range places.Places() {
		m.mu.Lock()
		if holder := m.serving(key, place); holder != nil {
			packet := holder.at(place)
			packet.Wire = m.pool.keep(p, packet.Wire)
			p.add(packet)
		}
		m.mu.Unlock()
	}
	return p
}

// A selection is some places of the named chunk.
type selection struct {
	name   ndn.Name
	places chunk.Set
}

// candidates returns the first few chunks, or the last, that may hold an answer.
func (v *volume) candidates(q search) (found []selection) {
	now, seen := v.config.Now(), 0
	v.report(v.index.Scan(q.prefix, nil, func(name ndn.Name, e index.Entry) bool {
		if places := placesUnder(q.prefix, name, e); !places.Empty() && (!q.mustBeFresh || e.FreshUntil(v.config.Clock) > now) {
			found = append(found, selection{name.Clone(), places})
		}
		seen++
		found = found[max(len(found)-maxSearchReads, 0):]
		return (len(found) < maxSearchReads || q.wantsLast) && seen < maxSearchEntries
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
