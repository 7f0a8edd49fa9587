// Package nrs takes part in hierarchical name resolution from outside a router:
// it runs a resolver, or tells the global one where a prefix is published. Either
// is an application of a forwarder, which may be ndnd-cached, NFD or ndnd.
// docs/resolution.md describes the system.
package nrs

import (
	"context"
	"net"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
)

// A Dialer connects to a forwarder. The Dial method of a forwarder in this process is one.
type Dialer func() (net.Conn, error)

const (
	// patience is how long a forwarder or a resolver has to take in a newcomer.
	patience    = 10 * time.Second
	redialPause = 500 * time.Millisecond
)

// Transport returns a dialer for a socket's path, unix://PATH or tcp://HOST:PORT.
// Given "", it looks for the forwarder where stock applications do.
func Transport(address string) Dialer {
	return func() (net.Conn, error) {
		ctx, cancel := context.WithTimeout(context.Background(), patience)
		defer cancel()
		return client.Connect(ctx, address)
	}
}

// stayConnected serves on conn and, each time that the forwarder goes away, on a
// new connection. stop ends that and waits.
func stayConnected(conn net.Conn, dial Dialer, serve func(net.Conn) error, log zerolog.Logger) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		for conn != nil {
			current := conn
			detach := context.AfterFunc(ctx, func() { _ = current.Close() })
			err := serve(current)
			if !detach() {
				return
			}
			log.Warn().Err(err).Msg("lost the forwarder; reconnecting")
			if conn = redial(ctx, dial); conn != nil {
				log.Info().Msg("reconnected")
			}
		}
	}()
	return func() {
		cancel()
		<-done
	}
}

// redial returns nil if ctx ends first.
func redial(ctx context.Context, dial Dialer) net.Conn {
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(redialPause):
		}
		if conn, err := dial(); err == nil {
			return conn
		}
	}
}
