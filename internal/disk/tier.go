package disk

import (
	"crypto/sha256"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/deletequeue"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A Tier is one worker's way into a store. It implements [core.Tier].
type Tier struct {
	store *Store
	// held keeps the last answer's bytes until the next question.
	held *part
}

// NewTier returns a tier for a worker.
func (s *Store) NewTier() *Tier { return &Tier{store: s} }

// Find answers from the chunks in memory, or queues a read if a filter has the name.
func (t *Tier) Find(now core.Time, i *ndn.Interest, ticket core.Ticket) (found core.Found, later bool) {
	s, m, name := t.store, t.store.memory, i.Name
	if i.ByDigest {
		name = name[:len(name)-2-sha256.Size]
	}
	address, place := chunk.Locate(name)
	key, byPrefix := s.keys.chunk(address), i.CanBePrefix && !i.ByDigest

	m.mu.Lock()
	m.release(t.held)
	if t.held = m.hold(key, place); t.held != nil {
		found = asFound(t.held.at(place))
		t.held.expect(place + 1)
		found.Streaming, t.held.unasked = t.held.unasked.Has(place), t.held.unasked.Without(chunk.Only(place))
	} else if !byPrefix {
		later = s.requestRead(address, key, waiter{ticket, place})
	}
	if place == 0 && address.Segmented && (later || t.held != nil) {
		s.readAhead(address)
	}
	m.mu.Unlock()

	switch {
	case later:
		return core.Found{}, true
	case found.Wire != nil && (!i.MustBeFresh || found.FreshUntil > now):
		s.touch(address, place)
		return found, false
	}
	return core.Found{}, byPrefix && s.requestSearch(i, address, ticket)
}

// Offer adds a packet to its chunk if it is to be kept. Either way, no older one of its name is served again.
func (t *Tier) Offer(now core.Time, d *ndn.Data, wire []byte) {
	s := t.store
	address, place := chunk.Locate(d.Name)
	object := address.ObjectID()
	home := s.device(object, 0)
	o := offer{
		Packet: chunk.Packet{Place: place, Wire: wire}, address: address, key: s.keys.chunk(address),
		whole: wholeChunk(address, d.FinalBlock), extent: extentOf(d, wire, address), now: now,
	}
	if d.Freshness > 0 {
		o.FreshUntil = now + min(d.Freshness, core.Never-now)
	}
	chosen := s.config.Keep.takes(d, address, place)
	fits := deletequeue.Fits(o.objectBytes, home.size.Load())

	s.memory.mu.Lock()
	defer s.memory.mu.Unlock()
	if chosen && fits {
		o.device = s.writable(object)
	}
	switch kept := s.assemble(&o); {
	case kept || !chosen:
	case fits:
		home.counts.dropped.Add(1)
	default:
		home.counts.declined.Add(1)
	}
}

func wholeChunk(a chunk.Address, finalBlock ndn.Component) chunk.Set {
	if !a.Segmented {
		return chunk.Only(0)
	}
	if final, known := chunk.SegmentNumber(finalBlock); known && final-a.First < chunk.Segments {
		return chunk.Span(0, int(final-a.First)+1)
	}
	return chunk.Every()
}

// Touch counts a hit in the content store as a request for the object.
func (t *Tier) Touch(name ndn.Name) { t.store.touch(chunk.Locate(name)) }

// touch tells the delete queues of a request. Above some 80,000 a second they hear of a sample.
func (s *Store) touch(a chunk.Address, place int) {
	if !deletequeue.Promotes(a.First+uint64(place), s.config.TouchEvery) {
		return
	}
	object := a.ObjectID()
	for nth := range s.devices {
		if d := s.device(object, nth); nth == 0 || d.holding(s.keys.chunk(a)) != nil {
			select {
			case d.touches <- object:
			default:
			}
		}
	}
}
