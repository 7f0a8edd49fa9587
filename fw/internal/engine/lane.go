package engine

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
)

// inboxDepth bounds the batches that wait for a lane. Beyond it they are dropped.
const inboxDepth = 256

// A Lane gives one goroutine at a time the use of a worker.
type Lane struct {
	mu     sync.Mutex
	engine *Engine
	id     int
	worker *core.Worker
	now    core.Time
	outbox outbox

	timer *time.Timer
	alarm core.Time // when the timer goes off

	// Whoever leaves the lane first empties the inbox. So a busy lane needs no
	// goroutine scheduled for that, and bell is rung only for an idle one: its
	// goroutine would run on the ringer's core, and drag the worker's tables there.
	entered  atomic.Bool
	inbox    chan *core.Batch
	bell     chan struct{}
	spares   chan *core.Batch
	getSpare func() *core.Batch
}

func newLane(e *Engine, id int, worker *core.Worker) *Lane {
	l := &Lane{
		engine: e, id: id, worker: worker, timer: time.NewTimer(time.Hour), alarm: core.Never,
		inbox: make(chan *core.Batch, inboxDepth), bell: make(chan struct{}, 1),
		spares: make(chan *core.Batch, inboxDepth/4),
	}
	l.timer.Stop()
	l.getSpare = l.spare
	return l
}

// Enter waits for the lane. The worker may be used until [Lane.Leave],
// and the frames that are enqueued must stay as they are until that has returned.
func (l *Lane) Enter() (*core.Worker, core.Time) {
	l.mu.Lock()
	l.entered.Store(true)
	l.now = l.engine.Now()
	return l.worker, l.now
}

// Leave runs the frames that were enqueued, sends what the worker produced, and frees the lane.
func (l *Lane) Leave() {
	l.worker.Drain(l.now)
	for range len(l.inbox) {
		batch := <-l.inbox
		l.worker.ReceiveBatch(l.now, batch)
		offer(l.engine.lanes[batch.From()].spares, batch)
	}
	for to, lane := range l.engine.lanes {
		if batch := l.worker.Outgoing(to, l.getSpare); batch != nil {
			l.post(lane, batch)
		}
	}
	l.flush()
	// A deadline that recedes leaves the timer alone. That costs one needless
	// wake-up per Interest lifetime, and saves a reset per batch.
	if deadline := l.worker.Deadline(); deadline < l.alarm {
		l.alarm = deadline
		l.timer.Reset(deadline - l.now)
	}
	l.entered.Store(false)
	l.mu.Unlock()
	if len(l.inbox) > 0 { // it came too late for the loop above, and without the bell
		offer(l.bell, struct{}{})
	}
}

func (l *Lane) post(to *Lane, batch *core.Batch) {
	if !offer(to.inbox, batch) {
		l.worker.Dropped(core.DropWorkerQueue, batch.Len())
	}
	if !to.entered.Load() {
		offer(to.bell, struct{}{})
	}
}

// offer sends unless that would block.
func offer[T any](to chan<- T, value T) bool {
	select {
	case to <- value:
		return true
	default:
		return false
	}
}

func (l *Lane) spare() *core.Batch {
	select {
	case batch := <-l.spares:
		batch.Reset()
		return batch
	default:
		return new(core.Batch)
	}
}

// serve enters the lane when the timer or the bell goes.
func (l *Lane) serve() {
	for {
		select {
		case <-l.engine.done:
			return
		case <-l.timer.C:
			worker, now := l.Enter()
			l.alarm = core.Never
			worker.Expire(now)
			l.Leave()
		case <-l.bell:
			l.Enter()
			l.Leave()
		}
	}
}
