package face

import (
	"net"
	"sync"
	"syscall"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/framing"
)

// A stream is the sending side of a face over a connection. It writes straight
// to the socket while that keeps up; the rest waits in a bounded queue for a
// goroutine, so a reader that stalls holds up no one.
type stream struct {
	table *Table
	face  *face
	limit int
	// perFrame makes each frame a write of its own, for transports that keep boundaries.
	perFrame bool

	mu       sync.Mutex
	conn     net.Conn // nil while reconnecting
	fd       int      // of conn, or -1 if it has none
	closed   bool
	queue    []byte
	inFlight int // bytes that the writing goroutine holds; 0 if none runs
}

func (t *Table) newStream(f *face) *stream {
	s := &stream{table: t, face: f, limit: t.current().SendQueue}
	f.release = s.close
	return s
}

// attach makes conn the current connection, or none if it is nil, and closes the one before.
// It reports false if the face is closed.
func (s *stream) attach(conn net.Conn) bool {
	s.mu.Lock()
	old := s.conn
	if s.closed && conn != nil {
		defer conn.Close()
		conn = nil
	}
	s.conn, s.fd, s.queue = conn, descriptor(conn), nil
	s.mu.Unlock()
	if old != nil {
		_ = old.Close()
	}
	return conn != nil
}

func (s *stream) close() {
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	s.attach(nil)
}

func descriptor(conn net.Conn) int {
	fd := -1
	if socket, ok := conn.(syscall.Conn); ok {
		if raw, err := socket.SyscallConn(); err == nil {
			_ = raw.Control(func(d uintptr) { fd = int(d) })
		}
	}
	return fd
}

func (s *stream) Transmit(_ int, now core.Time, frames []byte, sizes []int) (dropped int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.conn == nil {
		return len(sizes)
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
	if c := &s.face.congestion; c.observe(now, len(s.queue)+s.inFlight) || dropped > 0 && c.Enabled {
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
		open := worker.Router().Face(s.face.ID) != nil
		var err error
		if open {
			err = reader.Frames(func(frame []byte) { worker.Receive(now, &s.face.Face, frame) })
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

// serve runs a face over one connection, and closes both when that ends.
func (t *Table) serve(f *face, s *stream, conn net.Conn) {
	s.attach(conn)
	if _, err := t.add(f, s, Options{}); err != nil {
		t.refuse(t.engine.NextLane())
		s.close()
		return
	}
	s.read(conn)
	t.remove(f)
}

// Pipe makes a local face for a service inside this process, and returns the service's end.
// The service's face takes the given id, or the next one if that is 0.
func (t *Table) Pipe(id core.FaceID, localFields bool) (net.Conn, core.FaceID, error) {
	ours, theirs := net.Pipe()
	f := &face{uri: "internal://", localURI: "internal://", persistency: Permanent}
	f.ID, f.Local, f.LocalFields = id, true, localFields
	s := t.newStream(f)
	s.attach(ours)
	if _, err := t.add(f, s, Options{}); err != nil {
		return nil, 0, err
	}
	t.wg.Go(func() {
		s.read(ours)
		t.remove(f)
	})
	return theirs, f.ID, nil
}
