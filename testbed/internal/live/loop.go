package live

import (
	"errors"
	"net"
	"sync"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/network"
)

// socketBuffer holds a burst while the loop is busy, if the system allows that much.
const socketBuffer = 4 << 20

// A loop keeps a trial's clock in step with real time. Whichever goroutine has
// a frame or an alarm runs the events that are due, which spares each packet a
// change of threads.
type loop struct {
	mu     sync.Mutex
	clock  network.Clock
	origin time.Time
	// finished is nil unless the loop runs. Once it returns true, the loop stops and closes done.
	finished func() bool
	done     chan struct{}

	// lag sums up how late the turns were that found something due, and lateTurns counts them.
	lag       time.Duration
	lateTurns int

	timer   *timer
	armed   time.Duration
	conns   []*net.UDPConn
	readers sync.WaitGroup
}

func newLoop() (*loop, error) {
	timer, err := newTimer()
	if err != nil {
		return nil, err
	}
	l := &loop{timer: timer, armed: core.Never, done: make(chan struct{})}
	l.readers.Go(func() {
		for timer.wait() {
			l.turn(func() { l.armed = core.Never })
		}
	})
	return l, nil
}

// listen puts what a socket receives on a wire, and closes the socket with the loop.
func (l *loop) listen(conn *net.UDPConn, wire *network.Wire) {
	_ = conn.SetReadBuffer(socketBuffer)
	l.conns = append(l.conns, conn)
	l.readers.Go(func() {
		frame := make([]byte, ndn.MaxPacketSize)
		for {
			// Other errors report a frame that found no router, which is a loss.
			if n, err := conn.Read(frame); err == nil {
				l.turn(func() { wire.Send(0, nil, frame[:n]) })
			} else if errors.Is(err, net.ErrClosed) {
				return
			}
		}
	})
}

// start sets the clock going with a first action. What arrived before the first start is dropped.
func (l *loop) start(first func(), finished func() bool) {
	l.mu.Lock()
	l.origin, l.finished = time.Now().Add(-l.clock.Now()), finished
	l.mu.Unlock()
	l.turn(first)
}

// turn does something at the present time, with all that is due before and after it.
func (l *loop) turn(action func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.finished == nil {
		return
	}
	now := max(time.Since(l.origin), l.clock.Now())
	if due := l.clock.Next(); due <= now {
		l.lag, l.lateTurns = l.lag+now-due, l.lateTurns+1
	}
	l.clock.AdvanceTo(now)
	action()
	l.clock.AdvanceTo(l.clock.Now())
	if l.finished() {
		l.finished = nil
		close(l.done)
	} else if next := l.clock.Next(); next < l.armed {
		l.armed = next
		l.timer.set(next - time.Since(l.origin))
	}
}

// pause keeps the time that an event's work takes out of the trial's.
func (l *loop) pause(work func()) {
	began := time.Now()
	work()
	l.origin = l.origin.Add(time.Since(began))
}

func (l *loop) close() {
	l.mu.Lock()
	l.finished = nil
	l.mu.Unlock()
	l.timer.close()
	for _, conn := range l.conns {
		conn.Close()
	}
	l.readers.Wait()
}
