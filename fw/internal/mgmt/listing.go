package mgmt

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// pageSize bounds one cs/list, and so the time for which it stops the workers.
const pageSize = 512

func (s *Service) listCache(argument ndn.Component) ([]byte, error) {
	var query control.Parameters
	var err error
	if argument.Type != 0 {
		if query, err = control.ParseParameters(argument); err != nil {
			return nil, refuse(control.BadRequest, "malformed parameters: %v", err)
		}
	}
	// One more than a page from each tier shows whether there is another page.
	list := s.listMemory(query.Name, query.After, pageSize+1)
	if s.disk != nil {
		onDisk, err := s.disk.List(query.Name, query.After, pageSize+1)
		if err != nil {
			return nil, err
		}
		list = mergeTiers(list, onDisk)
	}
	return json.Marshal(firstPage(list))
}

func (s *Service) listMemory(prefix, after ndn.Name, limit int) []control.Cached {
	var found []core.Cached
	var rules []core.Rule
	s.engine.Control(func(r *core.Router, _ core.Time) {
		found, rules = r.ListCached(prefix, after, limit), r.Settings().Rules
	})
	list, now := make([]control.Cached, len(found)), s.engine.Now()
	for i, c := range found {
		list[i] = control.Cached{
			Name: c.Name, Size: c.Size, FreshSeconds: max(c.FreshUntil-now, 0).Seconds(), Tier: control.InMemory,
			Policy: rules[c.Rule].Policy.Placement(), Replacement: rules[c.Rule].Policy.Replacement(),
		}
		if popularity, ok := c.Why.Popularity(); ok {
			list[i].Popularity = &popularity
		}
		if distance, ok := c.Why.Distance(); ok {
			list[i].Distance = &distance
		}
		if mark, ok := c.Why.Mark(); ok {
			list[i].Mark = fmt.Sprintf("%02b", uint8(mark))
		}
	}
	return list
}

func compareCached(a, b control.Cached) int { return bytes.Compare(a.Name, b.Name) }

// mergeTiers takes packets of the same name and size for the same.
func mergeTiers(inMemory, onDisk []control.Cached) []control.Cached {
	var onlyOnDisk []control.Cached
	for _, c := range onDisk {
		if at, ok := slices.BinarySearchFunc(inMemory, c, compareCached); ok && inMemory[at].Size == c.Size {
			inMemory[at].Tier = control.InBoth
		} else {
			c.Tier = control.OnDisk
			onlyOnDisk = append(onlyOnDisk, c)
		}
	}
	inMemory = append(inMemory, onlyOnDisk...)
	slices.SortStableFunc(inMemory, compareCached)
	return inMemory
}

// firstPage does not part packets of one name if it can help it, since the next page starts after that name.
func firstPage(list []control.Cached) control.CachePage {
	if len(list) <= pageSize {
		return control.CachePage{Packets: list}
	}
	end, _ := slices.BinarySearchFunc(list, list[pageSize], compareCached)
	if end == 0 {
		end = pageSize
	}
	return control.CachePage{Packets: list[:end], More: true}
}
