package mgmt

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/rib"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// changeFIB lets the workers run between batches. It skips faces that have closed meanwhile.
func (s *Service) changeFIB(changes []rib.Change) {
	for batch := range slices.Chunk(changes, 256) {
		s.engine.Control(func(r *core.Router, now core.Time) {
			for _, change := range batch {
				switch f := r.Face(change.Face); {
				case f == nil:
				case change.Remove:
					r.RemoveNextHop(change.Prefix, f)
				default:
					r.AddNextHop(now, change.Prefix, core.NextHop{Face: f, Cost: change.Cost, Inherited: change.Inherited})
				}
			}
		})
	}
}

// checkForeign keeps routes from diverting the service's requests, or cutting it off.
func (s *Service) checkForeign(prefix ndn.Name) error {
	if prefix.HasPrefix(control.Name("")) || prefix.HasPrefix(remoteRIB) && s.access.Load().Remote != nil {
		return refuse(control.Conflict, "%s belongs to the forwarder", prefix.Prefix(moduleIndex))
	}
	return nil
}

func (s *Service) checkRoutable(prefix ndn.Name) error {
	return cmp.Or(s.checkForeign(prefix), checkPrefix(prefix))
}

func (s *Service) addNextHop(c *command) (*control.Parameters, error) {
	if err := s.checkRoutable(c.Name); err != nil {
		return nil, err
	}
	if !(routing{s}).HasFace(c.face()) {
		return nil, refuse(control.FaceGone, "%v", rib.ErrNoFace)
	}
	if !s.fibHasRoomFor(c.Name) {
		return nil, refuse(control.Busy, "%v", rib.ErrFull)
	}
	cost := control.Or(c.Cost, 0)
	s.changeFIB([]rib.Change{{Prefix: c.Name, Face: c.face(), Cost: cost}})
	return &control.Parameters{Name: c.Name, FaceID: new(uint64(c.face())), Cost: &cost}, nil
}

// fibHasRoomFor bounds the entries that bypass the RIB.
func (s *Service) fibHasRoomFor(prefix ndn.Name) (room bool) {
	s.engine.Control(func(r *core.Router, _ core.Time) {
		room = len(r.NextHops(prefix)) > 0 || int64(r.Status().FIBEntries) < s.maxRoutes.Load()
	})
	return room
}

func (s *Service) removeNextHop(c *command) (*control.Parameters, error) {
	if err := s.checkRoutable(c.Name); err != nil {
		return nil, err
	}
	s.changeFIB([]rib.Change{{Prefix: c.Name, Face: c.face(), Remove: true}})
	return &control.Parameters{Name: c.Name, FaceID: new(uint64(c.face()))}, nil
}

func (s *Service) listFIB() ([]byte, error) {
	type row struct {
		prefix ndn.Name
		hops   []core.NextHop
	}
	var rows []row
	s.engine.Control(func(r *core.Router, _ core.Time) {
		for prefix, hops := range r.FIB() {
			rows = append(rows, row{prefix, hops})
		}
	})
	slices.SortFunc(rows, func(a, b row) int { return bytes.Compare(a.prefix, b.prefix) })
	var content []byte
	for _, row := range rows {
		entry := control.FIBEntry{Prefix: row.prefix}
		for _, hop := range row.hops {
			entry.NextHops = append(entry.NextHops, control.NextHop{FaceID: uint64(hop.Face.ID), Cost: hop.Cost})
		}
		content = append(content, control.EncodeList(entry)...)
	}
	return content, nil
}
