package nrs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/resolve"
	"github.com/ndnd-cached/ndnd-cached/internal/resolve/drive"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A Publication tells the global resolver where the names under some prefixes
// are produced, so that routers need no routes for them.
type Publication struct {
	Prefixes []ndn.Name
	// At is a name of the producer's router. The resolver lists it among its publishers.
	At ndn.Name
	// Key is the file of the private key whose public half is listed with it.
	Key      string
	Resolver ndn.Name
}

func (p *Publication) check() error {
	if err := resolve.CheckName(p.At); err != nil {
		return fmt.Errorf("the producer's router: %w", err)
	}
	if err := resolve.CheckName(p.Resolver); err != nil {
		return fmt.Errorf("the resolver: %w", err)
	}
	if len(p.Prefixes) == 0 {
		return errors.New("there is no prefix to publish")
	}
	for _, prefix := range p.Prefixes {
		if depth := prefix.Len(); depth == 0 || depth > resolve.MaxPrefixDepth {
			return fmt.Errorf("%s has %d components; a published prefix has 1 to %d", prefix, depth, resolve.MaxPrefixDepth)
		}
	}
	return nil
}

// A Publisher keeps a [Publication] registered. One at a time may use a name.
type Publisher struct {
	registrar watched
	prefixes  []ndn.Name
	keyFile   string
	stop      func()
	closing   sync.Once
}

// Publish returns once the resolver has accepted a publication, and refreshes it
// until [Publisher.Close]. ctx bounds only the wait.
func Publish(ctx context.Context, p Publication, dial Dialer, log zerolog.Logger) (*Publisher, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	key, err := config.ReadSigningKey(p.Key)
	if err != nil {
		return nil, err
	}
	conn, err := dial()
	if err != nil {
		return nil, err
	}
	driver := drive.New(drive.Stopwatch())
	pub := &Publisher{prefixes: slices.Clone(p.Prefixes), keyFile: p.Key}
	pub.registrar = watched{resolve.NewRegistrar(resolve.RegistrarConfig{
		Name: p.At, Publisher: true, Key: key, Resolvers: []ndn.Name{p.Resolver}, Timing: resolve.DefaultTiming(),
		Outlet: driver.Outlet(), Wake: driver.Wake, Log: log,
	}), make(chan struct{}, 1)}
	for _, prefix := range p.Prefixes {
		pub.registrar.Hold(resolve.PrefixEID(prefix))
	}
	pub.stop = stayConnected(conn, dial, func(conn net.Conn) error { return driver.Run(conn, pub.registrar) }, log)
	if err := pub.registrar.await(ctx, patience); err != nil {
		pub.stop()
		return nil, fmt.Errorf("cannot publish at %s: %w", p.Resolver, err)
	}
	return pub, nil
}

// Reload reads the file of the key again. If that fails, the old key stays.
func (p *Publisher) Reload() error {
	key, err := config.ReadSigningKey(p.keyFile)
	if err == nil {
		p.registrar.SetKey(key)
	}
	return err
}

// Close withdraws the publication. If the resolver is out of reach, that expires by itself.
func (p *Publisher) Close() {
	p.closing.Do(func() {
		for _, prefix := range p.prefixes {
			p.registrar.Release(resolve.PrefixEID(prefix))
		}
		_ = p.registrar.await(context.Background(), 2*time.Second)
		p.stop()
	})
}

// watched is a registrar of one level that can be waited for.
type watched struct {
	*resolve.Registrar
	advanced chan struct{}
}

func (w watched) Advance(now core.Time) core.Time {
	next := w.Registrar.Advance(now)
	select {
	case w.advanced <- struct{}{}:
	default:
	}
	return next
}

// await returns nil once the resolver has accepted all changes, or else the last reason why not.
func (w watched) await(ctx context.Context, limit time.Duration) error {
	for timeout := time.After(limit); ; {
		level := w.Levels()[0]
		if level.Registered || errors.Is(level.Fault, resolve.ErrUntrusted) {
			return level.Fault
		}
		select {
		case <-w.advanced:
		case <-ctx.Done():
			return ctx.Err()
		case <-timeout:
			return cmp.Or(level.Fault, context.DeadlineExceeded)
		}
	}
}
