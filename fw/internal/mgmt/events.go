package mgmt

import (
	"sync"
	"time"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/face"
	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// watchFaces takes the routes of closed faces away, and tells subscribers of all events.
func (s *Service) watchFaces() {
	for {
		select {
		case <-s.ctx.Done():
			return
		case <-s.faces.EventsReady():
		}
		for _, event := range s.faces.TakeEvents() {
			if event.Kind == face.Destroyed {
				s.rib.RemoveFace(event.ID)
			}
			if wire := s.events.add(control.FaceEvent{Kind: uint64(event.Kind), Face: describe(event.Info)}); wire != nil {
				_ = s.app.Send(ndn.Frame{Fragment: wire})
			}
		}
	}
}

// An eventStream is faces/events. Subscribers wait in the PIT, so it keeps nothing for each of them.
type eventStream struct {
	mu sync.Mutex
	// recent lets a subscriber catch up after a burst.
	recent [1024]control.FaceEvent
	next   uint64
	// awaited is when the last unanswered Interest expires.
	awaited time.Time
}

// add returns the Data to send, or nil if nobody can be waiting for it.
func (e *eventStream) add(event control.FaceEvent) []byte {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.recent[e.next%uint64(len(e.recent))] = event
	e.next++
	if time.Now().After(e.awaited) {
		return nil
	}
	return e.encode(e.next - 1)
}

func (e *eventStream) encode(sequence uint64) []byte {
	d := ndn.Data{
		Name:    control.Name("faces/events").Append(ndn.SequenceNumber.Number(sequence)),
		Content: control.EncodeList(e.recent[sequence%uint64(len(e.recent))]), Freshness: time.Second,
	}
	return d.Append(nil)
}

// subscribe answers for a recent event at once. An Interest with no number gets the next event.
func (e *eventStream) subscribe(r *client.Request) {
	switch wire, past := e.lookUp(r); {
	case wire != nil:
		_ = r.Reply(wire)
	case past:
		_ = r.Nack(ndn.NackNoRoute)
	}
}

func (e *eventStream) lookUp(r *client.Request) (wire []byte, past bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	sequence, numbered := r.Name.At(argumentIndex).Number()
	switch expiry := time.Now().Add(r.Lifetime); {
	case numbered && sequence < e.next && e.next-sequence <= uint64(len(e.recent)):
		return e.encode(sequence), true
	case numbered && sequence < e.next:
		return nil, true
	case expiry.After(e.awaited):
		e.awaited = expiry
	}
	return nil, false
}
