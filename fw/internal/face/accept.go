package face

import (
	"errors"
	"net"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
)

// acceptPause lets a shortage of descriptors pass.
const acceptPause = 100 * time.Millisecond

// accept serves each connection to a listener as the face that describe makes for it.
func (t *Table) accept(uri string, listener net.Listener, describe func(net.Conn) *face) {
	t.addChannel(uri, func() { _ = listener.Close() })
	t.wg.Go(func() {
		for failing := false; ; {
			conn, err := listener.Accept()
			switch {
			case err == nil:
				f := describe(conn)
				t.wg.Go(func() { t.serve(f, t.newStream(f), conn) })
			case errors.Is(err, net.ErrClosed):
				return
			case !failing:
				t.log.Warn().Err(err).Str("uri", uri).Msg("cannot accept connections")
			default:
				time.Sleep(acceptPause)
			}
			failing = err != nil
		}
	})
}

// serve runs a face over one connection, and closes both when that ends.
func (t *Table) serve(f *face, s *stream, conn net.Conn) {
	if s.attach(conn) && t.admit(f, s) == nil {
		s.read(conn)
		t.remove(f)
	}
}

// admit adds a face over a connection, or closes that.
func (t *Table) admit(f *face, s *stream) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	switch {
	case f.persistency != OnDemand:
	case f.Local:
		t.makeLocalRoom(f)
	case !t.makeRoom():
		s.close()
		t.refuse()
		return errLimit
	}
	_, err := t.addLocked(f, s, Options{})
	return err
}

// Pipe makes a local face for a service inside this process, and returns the service's end.
// The service's face takes the given id, or the next one if that is 0.
func (t *Table) Pipe(id core.FaceID, localFields bool) (net.Conn, core.FaceID, error) {
	ours, theirs := net.Pipe()
	f := &face{uri: "internal://", localURI: "internal://", persistency: Permanent}
	f.ID, f.Local, f.LocalFields = id, true, localFields
	s := t.newStream(f)
	s.attach(ours)
	if err := t.admit(f, s); err != nil {
		return nil, 0, err
	}
	t.wg.Go(func() {
		s.read(ours)
		t.remove(f)
	})
	return theirs, f.ID, nil
}
