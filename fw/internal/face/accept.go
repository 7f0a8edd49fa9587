package face

import (
	"errors"
	"net"
	"time"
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
