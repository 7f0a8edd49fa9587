// Package drive builds the services of package resolve from their settings, and
// runs them in real time on connections to a forwarder.
package drive

import (
	"bytes"
	crand "crypto/rand"
	"math/rand/v2"
	"net"
	"sync"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/resolve"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/framing"
)

// inboxDepth is how many frames are read ahead. Beyond it the forwarder's bounded queue fills.
const inboxDepth = 256

// A Driver gives one service a goroutine, a clock and a connection.
type Driver struct {
	now  func() core.Time
	wake chan struct{}
	out  []byte
}

// New returns a driver that tells the time by now.
func New(now func() core.Time) *Driver { return &Driver{now: now, wake: make(chan struct{}, 1)} }

// Stopwatch returns a clock for a service that has no forwarder's to share.
func Stopwatch() func() core.Time {
	start := time.Now()
	return func() core.Time { return time.Since(start) }
}

// unpredictable returns a source that peers cannot guess, as sessions need.
func unpredictable() *rand.Rand {
	var seed [32]byte
	_, _ = crand.Read(seed[:]) // never fails
	return rand.New(rand.NewChaCha8(seed))
}

// Outlet returns the service's way out.
func (d *Driver) Outlet() resolve.Outlet {
	return resolve.Outlet{Send: func(frame []byte) { d.out = append(d.out, frame...) }, Rand: unpredictable()}
}

// Wake makes the driver call Advance. It never blocks.
func (d *Driver) Wake() {
	select {
	case d.wake <- struct{}{}:
	default:
	}
}

// Run serves until the connection fails or is closed, closes it, and says why it ended.
// It may be called again with another connection.
func (d *Driver) Run(conn net.Conn, service resolve.Service) error {
	inbox := make(chan []byte, inboxDepth)
	var readErr error
	var reading sync.WaitGroup
	reading.Go(func() {
		defer close(inbox)
		readErr = read(conn, inbox)
	})
	err := d.serve(conn, service, inbox)
	_ = conn.Close()
	for range inbox { // the reader may be waiting for room
	}
	if reading.Wait(); err == nil {
		return readErr
	}
	return err
}

func read(conn net.Conn, inbox chan<- []byte) error {
	for reader := framing.NewReader(conn); ; {
		if err := reader.Fill(); err != nil {
			return err
		}
		if err := reader.Frames(func(frame []byte) { inbox <- bytes.Clone(frame) }); err != nil {
			return err
		}
	}
}

// serve returns nil when the inbox is closed.
func (d *Driver) serve(conn net.Conn, service resolve.Service, inbox <-chan []byte) error {
	timer := time.NewTimer(time.Hour)
	defer timer.Stop()
	for {
		next := service.Advance(d.now())
		if len(d.out) > 0 {
			_, err := conn.Write(d.out)
			if d.out = d.out[:0]; err != nil {
				return err
			}
		}
		timer.Reset(next - d.now())
		select {
		case <-timer.C:
		case <-d.wake:
		case frame, open := <-inbox:
			if !open {
				return nil
			}
			service.Receive(d.now(), frame)
		}
		// Replies that have come are taken before any is found overdue.
		for range len(inbox) {
			service.Receive(d.now(), <-inbox)
		}
	}
}
