package disk

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/index"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// jobPatience is how long a command waits for a device that is loading or hangs.
const jobPatience = 10 * time.Second

// Listed describes a stored packet.
type Listed struct {
	Name       ndn.Name
	Size       int
	FreshUntil core.Time
}

// Flush returns when all that was offered before has been written.
func (s *Store) Flush() error {
	return s.onEachVolume(func(*volume) error { return nil })
}

// List returns, in canonical order, the first limit packets under a prefix whose
// names come after the given one, which may be nil.
func (s *Store) List(prefix, after ndn.Name, limit int) ([]Listed, error) {
	var list []Listed
	err := s.onEachVolume(func(v *volume) error {
		found, err := v.find(prefix, after, limit)
		if err == nil {
			list, err = v.describe(list, found)
		}
		return err
	})
	slices.SortStableFunc(list, func(a, b Listed) int { return bytes.Compare(a.Name, b.Name) })
	list = slices.CompactFunc(list, func(a, b Listed) bool { return a.Name.Equal(b.Name) })
	return list[:min(len(list), limit)], err
}

// Erase removes up to limit packets under a prefix, and reports whether more remain.
func (s *Store) Erase(prefix ndn.Name, limit int) (erased int, more bool, err error) {
	err = s.onEachVolume(func(v *volume) error {
		found, err := v.find(prefix, nil, limit-erased+1)
		if err != nil {
			return err
		}
		if len(found) > limit-erased {
			found, more = found[:limit-erased], true
		}
		if err = v.erase(found); err == nil {
			erased += len(found)
		}
		return err
	})
	return erased, more, err
}

// onEachVolume has each device in turn write what waits for it, and then run job.
func (s *Store) onEachVolume(job func(*volume) error) error {
	s.memory.sealBefore(core.Never)
	for _, d := range s.devices {
		result := make(chan error, 1)
		command := func() {
			var err error
			if d.write(); d.volume.Load() != nil {
				err = job(d.volume.Load())
			}
			d.handle(err)
			result <- err
		}
		select {
		case d.commands <- command:
		case <-s.done:
			return errClosing
		case <-time.After(jobPatience):
			return fmt.Errorf("disk %s is loading or does not answer; try again later", d.path)
		}
		if err := <-result; err != nil {
			return fmt.Errorf("disk %s: %w", d.path, err)
		}
	}
	return nil
}

// located is a packet in the index.
type located struct {
	name, chunkName ndn.Name
	place           int
	piece           index.Piece
}

// find returns what [Store.List] asks for.
func (v *volume) find(prefix, after ndn.Name, limit int) ([]located, error) {
	var found []located
	var last ndn.Name // of the first limit that were found
	collect := func(chunkName ndn.Name, e index.Entry) {
		a, _ := chunk.Locate(chunkName)
		for place := range placesUnder(prefix, chunkName, e).Places() {
			name := a.Name(place)
			if bytes.Compare(name, after) <= 0 {
				continue
			}
			if len(found) < limit && bytes.Compare(name, last) > 0 {
				last = name
			}
			i := slices.IndexFunc(e.Pieces, func(p index.Piece) bool { return p.Places.Has(place) })
			found = append(found, located{name, a.Name(0), place, e.Pieces[i]})
		}
	}

	from := slices.MaxFunc([]ndn.Name{prefix, after}, func(a, b ndn.Name) int { return bytes.Compare(a, b) })
	// A chunk goes by the name of its first place, so some before from have packets after it.
	for name := range from.Components() {
		if a, _ := chunk.Locate(name); a.Segmented && !a.Name(0).Equal(from) {
			e, err := v.index.Get(a.Name(0))
			if err != nil {
				return nil, err
			}
			collect(a.Name(0), e)
		}
	}
	err := v.index.Scan(prefix, from, func(name ndn.Name, e index.Entry) bool {
		if len(found) >= limit && bytes.Compare(name, last) > 0 {
			return false
		}
		collect(name, e)
		return true
	})
	slices.SortFunc(found, func(a, b located) int { return bytes.Compare(a.name, b.name) })
	return found[:min(len(found), limit)], err
}

// describe appends to list from the headers of the records. A packet whose header is damaged has size 0.
func (v *volume) describe(list []Listed, found []located) ([]Listed, error) {
	p := v.pieces.pool.get(chunk.Address{}, 0)
	defer v.pieces.pool.put(p)
	var rows [chunk.Segments]chunk.Row
	for i, l := range found {
		if i == 0 || !l.piece.SameRecord(found[i-1].piece) {
			header, _, err := v.pieces.readStart(p, l.chunkName, l.piece, headerBound(l.chunkName, l.piece))
			if err != nil {
				return list, err
			}
			if clear(rows[:]); header != nil {
				for row := range header.Rows(v.config.Clock) {
					rows[row.Place] = row
				}
			}
		}
		row := rows[l.place]
		list = append(list, Listed{l.name, row.End - row.Start, row.FreshUntil})
	}
	return list, nil
}

func (v *volume) erase(found []located) error {
	var chunks []ndn.Name
	var places []chunk.Set
	for i, l := range found {
		if i == 0 || !l.piece.SameRecord(found[i-1].piece) {
			if err := v.slabs.markErased(l.piece); err != nil {
				return err
			}
			chunks, places = append(chunks, l.chunkName), append(places, chunk.Set{})
		}
		places[len(places)-1] = places[len(places)-1].With(chunk.Only(l.place))
	}
	return v.edit(chunks, func(i int, e index.Entry) index.Entry { return e.Without(places[i]) })
}
