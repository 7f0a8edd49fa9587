package network

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/core/reliable"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A ReliableEnd gives a host the link reliability that a router has in its core.
// It is the host's [core.Port], and the link's [Receiver].
type ReliableEnd struct {
	// Host must be set before the first frame arrives.
	Host Receiver

	clock    *Clock
	out      reliable.Outlet
	alarm    *Alarm
	link     reliable.Link
	seen     reliable.Seen
	sequence uint64
}

// NewReliableEnd returns an end that sends to port.
func (c *Clock) NewReliableEnd(port core.Port) *ReliableEnd {
	e := &ReliableEnd{clock: c, link: reliable.Link{MTU: ndn.MaxPacketSize}}
	e.out = func(header, payload []byte) { port.Send(0, header, payload) }
	e.alarm = c.NewAlarm(func(now time.Duration) {
		e.link.Expire(now, e.out)
		e.alarm.RingBy(e.link.Deadline())
	})
	return e
}

// Send takes a frame from the host.
func (e *ReliableEnd) Send(_ int, header, payload []byte) {
	e.sequence++
	e.link.Send(e.clock.now, e.out, new(reliable.Packet), e.sequence, header, payload)
	e.alarm.RingBy(e.link.Deadline())
}

// Receive takes a frame from the link.
func (e *ReliableEnd) Receive(now time.Duration, wire []byte) {
	var frame ndn.Frame
	if frame.Parse(wire) != nil {
		return
	}
	e.link.Receive(now, e.out, wire)
	e.alarm.RingBy(e.link.Deadline())
	if len(frame.Fragment) > 0 && (!frame.HasTxSequence || !e.seen.Again(now, 0, &frame)) {
		e.Host.Receive(now, wire)
	}
}
