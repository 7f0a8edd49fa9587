package engine

import (
	"sync"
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

	inbox    chan *core.Batch
	spares   chan *core.Batch
	getSpare func() *core.Batch
}

func newLane(e *Engine, id int, worker *core.Worker) *Lane {
	l := &Lane{
		engine: e, id: id, worker: worker, timer: time.NewTimer(time.Hour), alarm: core.Never,
		inbox: make(chan *core.Batch, inboxDepth), spares: make(chan *core.Batch, inboxDepth/4),
	}
	l.timer.Stop()
	l.getSpare = l.spare
	return l
}

// Enter waits for the lane. The worker may be used until [Lane.Leave].
func (l *Lane) Enter() (*core.Worker, core.Time) {
	l.mu.Lock()
	l.now = l.engine.Now()
	return l.worker, l.now
}

// Leave sends what the worker produced, and frees the lane.
func (l *Lane) Leave() {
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
	l.mu.Unlock()
}

func (l *Lane) post(to *Lane, batch *core.Batch) {
	select {
	case to.inbox <- batch:
	default:
		l.worker.Dropped(core.DropWorkerQueue, batch.Len())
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

// serve runs the timer and takes the batches from other lanes.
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
		case batch := <-l.inbox:
			worker, now := l.Enter()
			worker.ReceiveBatch(now, batch)
			l.Leave()
			l.engine.lanes[batch.From()].recycle(batch)
		}
	}
}

func (l *Lane) recycle(batch *core.Batch) {
	select {
	case l.spares <- batch:
	default:
	}
}
