// Package engine drives the forwarding core in real time.
//
// Each worker sits in a [Lane]. Whichever goroutine has input for it, a socket's
// reader or a timer, enters the lane and runs the pipeline itself, so that no
// packet waits for another goroutine to be scheduled. Lanes share no lock.
package engine

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
)

// An Engine runs one router.
type Engine struct {
	router *core.Router
	epoch  time.Time
	lanes  []*Lane
	turn   atomic.Uint32
	done   chan struct{}
	wg     sync.WaitGroup
}

// New starts to drive a router, which from now on may be used only through the engine.
func New(router *core.Router) *Engine {
	e := &Engine{router: router, epoch: time.Now(), done: make(chan struct{})}
	for id, worker := range router.Workers() {
		e.lanes = append(e.lanes, newLane(e, id, worker))
	}
	for _, lane := range e.lanes {
		e.wg.Go(lane.serve)
	}
	return e
}

// Close stops the timers and the traffic between lanes.
func (e *Engine) Close() {
	close(e.done)
	e.wg.Wait()
}

// Epoch returns the wall-clock time at which [core.Time] was 0.
func (e *Engine) Epoch() time.Time { return e.epoch }

// Now returns the core's time.
func (e *Engine) Now() core.Time { return time.Since(e.epoch) }

// Lanes returns a lane for each worker, in the workers' order.
func (e *Engine) Lanes() []*Lane { return e.lanes }

// NextLane returns each lane in turn, to spread connections over them.
func (e *Engine) NextLane() *Lane { return e.lanes[e.turn.Add(1)%uint32(len(e.lanes))] }

// Control runs f while all workers rest. Forwarding waits for it, so it should
// be brief. It must not be called from inside a lane or from f.
func (e *Engine) Control(f func(r *core.Router, now core.Time)) {
	for _, lane := range e.lanes {
		lane.mu.Lock()
	}
	now := e.Now()
	f(e.router, now)
	for _, lane := range e.lanes {
		lane.now = now
		lane.Leave()
	}
}
