package mgmt

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/face"
	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// remoteID is the face on which the commands of neighbours arrive.
const remoteID = face.InternalID + 1

// Neighbours send their commands to remoteRIB, and hosts have a route for gatewayPrefix.
var (
	gatewayPrefix = ndn.MustParseName("/localhop/nfd")
	remoteRIB     = ndn.MustParseName("/localhop/nfd/rib")
)

// A door is a way in for requests. This host has one and its neighbours
// another, each with a face, a goroutine and bounds of its own, so that no
// neighbour can crowd out the operator.
type door struct {
	// app is nil until the door is first opened.
	app       *client.Client
	inbox     inbox
	waiting   waiting
	snapshots snapshots
	replays   replayGuard
}

// newDoor takes how far the time of a signature may be from ours, and how many to remember of each key.
func newDoor(window time.Duration, memory int) *door {
	return &door{inbox: inbox{ready: make(chan struct{}, 1)}, replays: replayGuard{guard: sign.NewReplayGuard(window, memory, time.Now())}}
}

func (s *Service) door(r *client.Request) *door {
	if r.Name.HasPrefix(remoteRIB) {
		return s.remote
	}
	return s.local
}

// open gives a door its face, and serves the requests under prefix until the service ends.
func (s *Service) open(d *door, id core.FaceID, prefix ndn.Name) error {
	conn, _, err := s.faces.Pipe(id, true)
	if err != nil {
		return err
	}
	d.app = client.New(conn)
	d.app.Handle(prefix, func(r *client.Request) {
		for _, shed := range d.inbox.put(r) {
			s.turnAway(shed)
		}
	})
	s.wg.Go(func() {
		for s.ctx.Err() == nil {
			if next, ok := d.inbox.take(); ok {
				s.dispatch(next)
				continue
			}
			select {
			case <-s.ctx.Done():
			case <-d.inbox.ready:
			}
		}
	})
	return nil
}

func (d *door) close() {
	if d.app != nil {
		d.app.Close()
	}
}

// inBackground serves a request that may wait for a peer or the disk.
func (s *Service) inBackground(r *client.Request, serve client.Handler) {
	waiting := &s.door(r).waiting
	if !waiting.enter(sender(r)) {
		s.turnAway(r)
		return
	}
	s.wg.Go(func() {
		defer waiting.leave(sender(r))
		serve(r)
	})
}

func (s *Service) turnAway(r *client.Request) {
	s.shed.Add(1)
	respond(r, nil, refuse(control.Busy, "too many requests are in progress"))
}
