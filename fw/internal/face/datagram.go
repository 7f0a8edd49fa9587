package face

import (
	"sync"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/engine"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A socket is the way out of a UDP or Ethernet face. Each face has its own, so that the queue
// is its own. The face outlives it: when a device or an address changes, it gets another.
type socket interface {
	// send is [engine.Sink.Transmit].
	send(lane int, frames []byte, sizes []int) (dropped int)
	// queued returns the bytes that wait to be sent.
	queued() int
	close()
}

// An inlet is the way in: it finds the faces for what one socket receives.
type inlet interface {
	receive(v *visit, batch []dgram.Datagram)
	// fail takes [dgram.ErrRefused] or [dgram.ErrUnreachable], outside the lane.
	fail(err error)
}

// kernelSocket is a socket of the kernel's network stack.
type kernelSocket struct {
	table *Table
	conn  *dgram.Conn
	// slow is set if closing waits for the kernel.
	slow bool
}

func (s *kernelSocket) send(lane int, frames []byte, sizes []int) int {
	return s.table.senders[lane].Send(s.conn, frames, sizes)
}

func (s *kernelSocket) queued() int { return s.conn.Queued() }

func (s *kernelSocket) close() {
	if !s.slow {
		s.conn.Close()
		return
	}
	s.table.wg.Go(func() {
		s.table.closing <- struct{}{}
		s.conn.Close()
		<-s.table.closing
	})
}

// A datagramSink sends a face's frames to its socket of the moment.
type datagramSink struct {
	face    *face
	probing sync.Mutex
	// ceiling is the most that can wait in the kernel: what did at the last look, and all sent since.
	// It spares a face with little traffic the system call.
	ceiling int
}

// kernelOverhead is what the kernel may charge for a datagram, beyond twice its size.
const kernelOverhead = 1024

func (s *datagramSink) Transmit(lane int, now core.Time, frames []byte, sizes []int) (dropped int) {
	f := s.face
	if f.socket == nil {
		return len(sizes)
	}
	if c := &f.congestion; c.Enabled && s.probing.TryLock() {
		if s.ceiling > c.Threshold && c.due(now) {
			if s.ceiling = f.socket.queued(); c.observe(now, s.ceiling) {
				f.MarkCongested()
			}
		}
		s.ceiling += 2*len(frames) + kernelOverhead*len(sizes)
		s.probing.Unlock()
	}
	if dropped = f.socket.send(lane, frames, sizes); dropped > 0 && f.congestion.Enabled && !f.Down {
		f.MarkCongested()
	}
	return dropped
}

// plug gives a face another socket, or none, and closes the one before. It needs the table locked.
func (t *Table) plug(f *face, s socket) {
	old := f.socket
	if old == s {
		return
	}
	t.engine.Control(func(*core.Router, core.Time) { f.socket = s })
	if old != nil {
		old.close()
	}
}

func (t *Table) socketOptions() dgram.Options {
	return dgram.Options{NoOffload: t.settings.NoOffload, SendQueue: t.settings.SendQueue}
}

// open makes a socket and, unless in is nil, has the next lane read it. It needs the table locked.
func (t *Table) open(in inlet, dial func() (*dgram.Conn, error)) (conn *dgram.Conn, err error) {
	if err := t.ctx.Err(); err != nil {
		return nil, err
	}
	err = t.namespace.Do(func() (err error) {
		conn, err = dial()
		return err
	})
	if err != nil || in == nil {
		return conn, err
	}
	poller, err := t.nextPoller()
	if err == nil {
		err = poller.Add(conn, in)
	}
	if err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}

// nextPoller returns each lane's poller in turn. The first call starts them.
func (t *Table) nextPoller() (*dgram.Poller[inlet], error) {
	for _, lane := range t.engine.Lanes()[len(t.pollers):] {
		poller, err := dgram.NewPoller[inlet]()
		if err != nil {
			return nil, err
		}
		t.pollers, t.closers = append(t.pollers, poller), append(t.closers, poller.Close)
		t.wg.Go(func() { poller.Serve((&visit{table: t, lane: lane}).handle) })
	}
	t.turn = (t.turn + 1) % len(t.pollers)
	return t.pollers[t.turn], nil
}

// A visit is a poller's stay in its lane, for one batch.
type visit struct {
	table  *Table
	lane   *engine.Lane
	worker *core.Worker
	now    core.Time
}

func (v *visit) handle(arrivals []dgram.Arrival[inlet]) {
	v.worker, v.now = v.lane.Enter()
	for _, a := range arrivals {
		if a.Owner.receive(v, a.Datagrams); a.Err != nil {
			v.withTable(func() { a.Owner.fail(a.Err) })
		}
	}
	v.lane.Leave()
}

// withTable steps out of the lane, to call f with the table locked.
func (v *visit) withTable(f func()) {
	v.lane.Leave()
	v.table.mu.Lock()
	f()
	v.table.mu.Unlock()
	v.worker, v.now = v.lane.Enter()
}

// deliver gives the pipeline a frame, which must stay as it is until the lane is left.
// On a shared link, sender tells the neighbours apart.
func (v *visit) deliver(f *face, sender uint64, wire []byte) {
	if f.trouble&noPeer != 0 {
		v.withTable(func() { v.table.setTrouble(f, noPeer, false) })
	}
	if f.open {
		f.hear(v.now)
		v.worker.Enqueue(v.now, &f.Face, sender, wire)
	}
}

// welcome delivers a stranger's frame on the face that accept makes for it. Stray traffic is given none.
func (v *visit) welcome(wire []byte, accept func() (*face, error)) {
	if new(ndn.Frame).Parse(wire) != nil {
		v.worker.Dropped(core.DropMalformed, 1)
		return
	}
	var f *face
	var err error
	if v.withTable(func() { f, err = accept() }); err != nil {
		v.worker.Dropped(core.DropFaceLimit, 1)
	} else {
		v.deliver(f, 0, wire)
	}
}
