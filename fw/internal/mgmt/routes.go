package mgmt

import (
	"bytes"
	"errors"
	"math"
	"time"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/rib"
	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func (s *Service) register(c *command) (*control.Parameters, error) {
	if err := s.checkRoutable(c.Name); err != nil {
		return nil, err
	}
	route := rib.Route{
		Face: c.face(), Origin: control.Or(c.Origin, control.OriginApp),
		Cost: control.Or(c.Cost, 0), Flags: control.Or(c.Flags, control.ChildInherit), Announcement: c.announcement,
	}
	// NFD's clients write "never" as the largest number, which saturates well above this.
	const forever = 100 * 365 * 24 * time.Hour
	if lifetime := control.Or(c.Expiration, forever); lifetime < forever {
		route.Expires = time.Now().Add(lifetime)
	} else {
		c.Expiration = nil
	}
	if s.neighbour(c.from) != 0 {
		if err := s.checkNeighbours(c.Name, route); err != nil {
			return nil, err
		}
	}
	switch err := s.rib.Add(c.Name, route); {
	case errors.Is(err, rib.ErrNoFace):
		return nil, refuse(control.FaceGone, "%v", err)
	case err != nil:
		return nil, refuse(control.Busy, "%v", err)
	}
	return &control.Parameters{
		Name: c.Name, FaceID: new(uint64(route.Face)), Origin: &route.Origin,
		Cost: &route.Cost, Flags: &route.Flags, Expiration: c.Expiration,
	}, nil
}

// checkNeighbours keeps for this host its own names, and half of the RIB.
func (s *Service) checkNeighbours(prefix ndn.Name, route rib.Route) error {
	switch {
	case isLocalhost(prefix):
		return errLocalhost
	case 2*int64(s.rib.Len()) >= s.maxRoutes.Load() && !s.rib.Has(prefix, route):
		return refuse(control.Busy, "the routing table has no more room for neighbours")
	}
	return nil
}

var errLocalhost = refuse(control.Unauthorized, "a neighbour has no say under /localhost")

func isLocalhost(prefix ndn.Name) bool { return prefix.At(0).String() == "localhost" }

func (s *Service) unregister(c *command) (*control.Parameters, error) {
	if err := s.checkRoutable(c.Name); err != nil {
		return nil, err
	}
	if isLocalhost(c.Name) && s.neighbour(c.from) != 0 {
		return nil, errLocalhost
	}
	origin := control.Or(c.Origin, control.OriginApp)
	s.rib.Remove(c.Name, c.face(), origin)
	return &control.Parameters{Name: c.Name, FaceID: new(uint64(c.face())), Origin: &origin}, nil
}

// announce runs after [Service.authorize]. Without rules for announcements,
// that trusts one as far as its sender, who could as well register the prefix.
func (s *Service) announce(r *client.Request) (*control.Parameters, error) {
	return s.registerAnnounced(sender(r), bytes.Clone(sign.Parameters(&r.Interest)), math.MaxInt64)
}

// registerAnnounced adds the route of a trusted announcement, for no longer than limit. It keeps wire.
func (s *Service) registerAnnounced(from core.FaceID, wire []byte, limit time.Duration) (*control.Parameters, error) {
	announcement, err := control.ParseAnnouncement(wire)
	if err != nil {
		return nil, refuse(control.BadRequest, "malformed announcement: %v", err)
	}
	lifetime := min(announcement.Lifetime(time.Now()), limit)
	switch {
	case len(announcement.Prefix) > maxRequest:
		return nil, refuse(control.NameTooLong, "the prefix exceeds %d bytes", maxRequest)
	case lifetime <= 0:
		return nil, refuse(control.Unauthorized, "the announcement has expired or is not yet valid")
	}
	return s.register(&command{from: from, announcement: wire, Parameters: control.Parameters{
		Name: announcement.Prefix, Origin: new(control.OriginAnnouncement), Cost: new(uint64(core.AnnouncedCost)), Expiration: &lifetime,
	}})
}

func (s *Service) listRoutes() ([]byte, error) {
	var content []byte
	for _, entry := range s.rib.Entries() {
		listed := control.RIBEntry{Prefix: entry.Prefix}
		for _, r := range entry.Routes {
			route := control.Route{FaceID: uint64(r.Face), Origin: r.Origin, Cost: r.Cost, Flags: r.Flags}
			if !r.Expires.IsZero() {
				route.Expiration = new(time.Until(r.Expires))
			}
			listed.Routes = append(listed.Routes, route)
		}
		content = append(content, control.EncodeList(listed)...)
	}
	return content, nil
}
