package disk

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/index"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Listed describes a stored packet.
type Listed struct {
	Name       ndn.Name
	Size       int
	FreshUntil core.Time
	serial     int64
}

// List returns, in canonical order, the first limit packets under a prefix whose
// names come after the given one, which may be nil. It passes over disks that are absent.
func (s *Store) List(prefix, after ndn.Name, limit int) ([]Listed, error) {
	lists, failures := s.listEach(prefix, after, limit)
	for i, err := range failures {
		if _, absent := errors.AsType[absence](err); err != nil && !absent {
			return nil, fmt.Errorf("disk %s: %w", s.devices[i].path, err)
		}
	}
	return mergeLists(lists, limit), nil
}

func (s *Store) listEach(prefix, after ndn.Name, limit int) (lists [][]Listed, failures []error) {
	failures, prefix, after = make([]error, len(s.devices)), prefix.Clone(), after.Clone()
	return onEachVolume(s, failures, func(_ int, v *volume) ([]Listed, error) { return v.list(prefix, after, limit) }), failures
}

// mergeLists keeps the newest of each name.
func mergeLists(lists [][]Listed, limit int) []Listed {
	list := slices.Concat(lists...)
	slices.SortFunc(list, func(a, b Listed) int { return cmp.Or(bytes.Compare(a.Name, b.Name), cmp.Compare(b.serial, a.serial)) })
	list = slices.CompactFunc(list, func(a, b Listed) bool { return a.Name.Equal(b.Name) })
	return list[:min(len(list), limit)]
}

// list returns at least limit packets if there are as many. The index may still have void ones.
func (v *volume) list(prefix, after ndn.Name, limit int) (list []Listed, err error) {
	for len(list) < limit {
		v.device.pulse.beat()
		names, err := v.find(prefix, after, limit)
		if err == nil {
			list, err = v.describe(list, names)
		}
		if err != nil || len(names) < limit {
			return list, err
		}
		after = names[limit-1]
	}
	return list, nil
}

// find returns the names that the index has for [Store.List].
func (v *volume) find(prefix, after ndn.Name, limit int) ([]ndn.Name, error) {
	var found []ndn.Name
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
			found = append(found, name)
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
	slices.SortFunc(found, func(a, b ndn.Name) int { return bytes.Compare(a, b) })
	return found[:min(len(found), limit)], err
}

// describe appends to list the named packets that are not void. One whose header is damaged has size 0.
func (v *volume) describe(list []Listed, names []ndn.Name) ([]Listed, error) {
	var rows [chunk.Segments]chunk.Row
	var current ndn.Name
	var verdict verdict
	for _, name := range names {
		a, place := chunk.Locate(name)
		if chunkName := a.Name(0); !chunkName.Equal(current) {
			current, verdict = chunkName, v.device.verdictOn(a)
			if err := v.eachRow(current, func(row chunk.Row) { rows[row.Place] = row }); err != nil {
				return list, err
			}
		}
		if row := rows[place]; !verdict.voids(place, row.Serial) {
			list = append(list, Listed{name, row.End - row.Start, row.FreshUntil, row.Serial})
		}
	}
	return list, nil
}
