package nrs

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/resolve"
	"github.com/ndnd-cached/ndnd-cached/internal/resolve/drive"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/framing"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Config mirrors a resolver's file, with a field for each key of docs/resolution.md.
type Config = config.Resolver

// LoadConfig reads a resolver's file. [Start] checks the result.
func LoadConfig(path string) (Config, error) {
	cfg, _, err := config.LoadResolver(path)
	return cfg, err
}

// A Resolver is a running resolution node.
type Resolver struct {
	node *drive.Resolver
	stop func()
}

// Start registers a resolver's name with the forwarder and serves until
// [Resolver.Close]. If the forwarder restarts, it connects again and keeps its table.
func Start(cfg Config, dial Dialer, log zerolog.Logger) (*Resolver, error) {
	settings, err := config.ResolverSettings(&cfg)
	if err != nil {
		return nil, err
	}
	node, err := drive.NewResolver(settings, log)
	if err != nil {
		return nil, err
	}
	dial = registering(dial, resolve.Prefix(cfg.Name))
	conn, err := dial()
	if err != nil {
		node.Close()
		return nil, err
	}
	return &Resolver{node, stayConnected(conn, dial, node.Run, log)}, nil
}

// Reload reads the keys of the routers and publishers that cfg lists. If cfg is
// invalid it changes nothing. A change to another setting is logged and otherwise ignored.
func (r *Resolver) Reload(cfg Config) error {
	settings, err := config.ResolverSettings(&cfg)
	if err == nil {
		r.node.Reload(settings)
	}
	return err
}

// Close stops the resolver. It may be called again.
func (r *Resolver) Close() {
	r.stop()
	r.node.Close()
}

// registering returns a dialer whose connections get the Interests under a prefix.
func registering(dial Dialer, prefix ndn.Name) Dialer {
	return func() (net.Conn, error) {
		conn, err := dial()
		if err != nil {
			return nil, err
		}
		// These fail only on a connection that has ended, which the next call finds out.
		_ = conn.SetDeadline(time.Now().Add(patience))
		if err := register(conn, prefix); err != nil {
			_ = conn.Close()
			return nil, fmt.Errorf("cannot register %s with the forwarder: %w", prefix, err)
		}
		_ = conn.SetDeadline(time.Time{})
		return conn, nil
	}
}

func register(conn net.Conn, prefix ndn.Name) error {
	parameters := control.Parameters{Name: prefix}
	command := ndn.Interest{
		Name: control.Name("rib/register").Append(parameters.Component()), MustBeFresh: true, Nonce: rand.Uint32(), HasNonce: true,
	}
	var digest *sign.Key
	if err := digest.SignInterest(&command, nil, time.Now(), rand.Uint64()); err != nil {
		return err
	}
	if _, err := conn.Write(command.Append(nil)); err != nil {
		return err
	}
	reply, err := awaitReply(conn)
	if err != nil {
		return err
	}
	response, err := control.ParseResponse(reply.Content)
	if err == nil && response.Status != control.OK {
		return &response
	}
	return err
}

// awaitReply reads a byte at a time, so that what follows the reply stays in the stream.
func awaitReply(conn net.Conn) (*ndn.Data, error) {
	var frame ndn.Frame
	source := &io.LimitedReader{R: conn}
	for reader := framing.NewReader(source); !frame.IsData(); {
		source.N = 1
		if err := reader.Fill(); err != nil {
			return nil, err
		}
		var parseErr error
		if err := reader.Frames(func(wire []byte) { parseErr = frame.Parse(wire) }); err != nil || parseErr != nil {
			return nil, errors.Join(err, parseErr)
		}
		if frame.Nack != 0 {
			return nil, errors.New("it takes no commands")
		}
	}
	var reply ndn.Data
	return &reply, reply.Parse(frame.Fragment)
}
