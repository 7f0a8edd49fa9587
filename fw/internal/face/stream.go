package face

import (
	"context"
	"net"
	"sync"
	"syscall"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/streamio"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/framing"
)

// A stream is the sending side of a face over a connection. It writes straight
// to the socket while that keeps up; the rest waits in a bounded queue for a
// goroutine, so a reader that stalls holds up no one.
type stream struct {
	table *Table
	face  *face
	limit int
	// ctx ends with the face.
	ctx    context.Context
	cancel context.CancelFunc
	// perFrame makes each frame a write of its own, for transports that keep boundaries.
	perFrame bool

	mu       sync.Mutex
	conn     net.Conn        // nil while reconnecting
	fd       int             // of conn, or -1 if it has none
	raw      syscall.RawConn // of the socket beneath conn, or nil
	inKernel int             // bytes that waited there at the last look
	queue    []byte
	inFlight int // bytes that the writing goroutine holds; 0 if none runs
}

func (t *Table) newStream(f *face) *stream {
	s := &stream{table: t, face: f, limit: t.current().SendQueue}
	s.ctx, s.cancel = context.WithCancel(t.ctx)
	f.release = s.close
	return s
}

// attach makes conn the current connection, or none if it is nil, and closes the one before.
// It reports false if the face is closed.
func (s *stream) attach(conn net.Conn) bool {
	s.mu.Lock()
	old := s.conn
	if s.ctx.Err() != nil && conn != nil {
		defer conn.Close()
		conn = nil
	}
	s.conn, s.fd, s.raw, s.queue, s.inKernel = conn, descriptor(conn), rawConn(conn), nil, 0
	s.mu.Unlock()
	if old != nil {
		_ = old.Close()
	}
	return conn != nil
}

func (s *stream) current() net.Conn {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.conn
}

func (s *stream) close() {
	s.cancel()
	s.attach(nil)
}

// rawConn returns the socket that carries a connection, or nil.
func rawConn(conn net.Conn) (raw syscall.RawConn) {
	switch conn := conn.(type) {
	case webConn:
		return rawConn(conn.tcp)
	case syscall.Conn:
		raw, _ = conn.SyscallConn()
	}
	return raw
}

// descriptor returns the socket that a connection's bytes can be written to as they are, or -1.
func descriptor(conn net.Conn) int {
	fd := -1
	if _, plain := conn.(syscall.Conn); plain {
		_ = rawConn(conn).Control(func(d uintptr) { fd = int(d) })
	}
	return fd
}

func (s *stream) Transmit(_ int, now core.Time, frames []byte, sizes []int) (dropped int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.conn == nil {
		return len(sizes)
	}
	c := &s.face.congestion
	if c.Enabled && s.raw != nil && c.due(now) {
		s.inKernel = streamio.Queued(s.raw)
	}
	written := 0
	if s.inFlight == 0 && s.fd >= 0 {
		// An error is left for the queue's writer and the reader to meet.
		written, _ = syscall.Write(s.fd, frames)
		written = max(written, 0)
	}
	if written < len(frames) {
		dropped = s.enqueue(frames, sizes, written)
	}
	// A drop may have taken a mark with it, and is congestion in any case.
	if c.observe(now, len(s.queue)+s.inFlight+s.inKernel) || dropped > 0 && c.Enabled {
		s.face.MarkCongested()
	}
	return dropped
}

// enqueue keeps the frames that fit, and in any case the rest of one that was begun.
func (s *stream) enqueue(frames []byte, sizes []int, written int) (dropped int) {
	start := 0
	for _, size := range sizes {
		switch end := start + size; {
		case end <= written:
		case start < written || len(s.queue)+s.inFlight+size <= s.limit:
			s.queue = append(s.queue, frames[max(start, written):end]...)
		default:
			dropped++
		}
		start += size
	}
	if s.inFlight == 0 && len(s.queue) > 0 {
		conn, first := s.conn, s.take()
		s.table.wg.Go(func() { s.drain(conn, first) })
	}
	return dropped
}

func (s *stream) take() []byte {
	taken := s.queue
	s.queue, s.inFlight = nil, len(taken)
	return taken
}

func (s *stream) drain(conn net.Conn, frames []byte) {
	for len(frames) > 0 {
		// After an error the reader ends too, and deals with it.
		if s.perFrame {
			_, _ = framing.Split(frames, func(frame []byte) { _, _ = conn.Write(frame) })
		} else {
			_, _ = conn.Write(frames)
		}
		s.mu.Lock()
		spare := frames[:0]
		if conn, frames = s.conn, s.take(); len(frames) > 0 {
			s.queue = spare
		}
		s.mu.Unlock()
	}
}

// read feeds a connection to the pipeline until it ends or stops making sense.
func (s *stream) read(conn net.Conn) {
	lane, reader := s.table.engine.NextLane(), framing.NewReader(conn)
	for reader.Fill() == nil {
		worker, now := lane.Enter()
		open := s.face.open
		var err error
		if open {
			s.face.hear(now)
			err = reader.Frames(func(frame []byte) { worker.Enqueue(now, &s.face.Face, 0, frame) })
		}
		if err != nil {
			worker.Malformed(&s.face.Face, err)
		}
		lane.Leave()
		if err != nil || !open {
			return
		}
	}
}
