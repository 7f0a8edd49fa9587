package mgmt

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/face"
	"github.com/ndnd-cached/ndnd-cached/fw/internal/rib"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/strategy"
)

// firstLookup bounds how long host names hold up a start or a reload.
const firstLookup = time.Second

// staticRoutes is what the configuration file has put in the tables.
type staticRoutes struct {
	// create is [face.Table.Create], unless a test stands in for the DNS.
	create func(context.Context, face.Request) (face.Info, error)

	mu        sync.Mutex
	routes    []config.Route
	faces     map[peer]core.FaceID
	installed map[staticRoute]struct{}
	// stopRetries ends the lookups for an earlier file.
	stopRetries context.CancelFunc

	strategies []config.Strategy
	builtIn    map[string]strategy.Choice
}

type peer struct{ uri, device string }

type staticRoute struct {
	prefix string
	face   core.FaceID
}

// SetRoutes makes the static routes those given, and leaves alone what has not
// changed. A host name that does not resolve is retried in the background. Any
// other failure is returned, once the remaining routes are in place.
func (s *Service) SetRoutes(routes []config.Route) error {
	ctx, peers := s.adoptRoutes(routes)
	lookup, cancel := context.WithTimeout(ctx, firstLookup)
	defer cancel()
	var failures []error
	for _, p := range peers {
		err := s.connect(ctx, lookup, p)
		if _, unresolved := errors.AsType[*net.DNSError](err); unresolved {
			s.log.Warn().Str("uri", p.uri).Err(err).Msg("the host does not resolve; will retry")
			s.wg.Go(func() { s.retry(ctx, p) })
		} else if err != nil {
			failures = append(failures, fmt.Errorf("route to %s: %w", p.uri, err))
		}
	}
	return errors.Join(append(failures, s.installRoutes())...)
}

// adoptRoutes returns the routes' peers in order, and a context that ends when other routes are adopted.
func (s *Service) adoptRoutes(routes []config.Route) (context.Context, []peer) {
	var peers []peer
	named := map[peer]bool{}
	for _, route := range routes {
		if p := (peer{route.URI, route.Device}); !named[p] {
			peers, named[p] = append(peers, p), true
		}
	}
	st := &s.static
	st.mu.Lock()
	defer st.mu.Unlock()
	if st.stopRetries != nil {
		st.stopRetries()
	}
	ctx, cancel := context.WithCancel(s.ctx)
	st.routes, st.stopRetries = routes, cancel
	maps.DeleteFunc(st.faces, func(p peer, _ core.FaceID) bool { return !named[p] })
	return ctx, peers
}

// connect gives a peer a permanent face, unless current has ended by then.
func (s *Service) connect(current, lookup context.Context, p peer) error {
	request := face.Request{URI: p.uri, Patient: true, Options: face.Options{Persistency: new(face.Permanent)}}
	if p.device != "" {
		request.LocalURI = "dev://" + p.device
	}
	info, err := s.static.create(lookup, request)
	if errors.Is(err, face.ErrExists) {
		_, err = s.faces.Update(info.ID, request.Options)
	}
	s.static.mu.Lock()
	defer s.static.mu.Unlock()
	if err == nil && current.Err() == nil {
		s.static.faces[p] = info.ID
	}
	return err
}

func (s *Service) retry(ctx context.Context, p peer) {
	for pause := firstPause; ; pause = min(2*pause, lastPause) {
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
		if s.connect(ctx, ctx, p) == nil {
			s.log.Info().Str("uri", p.uri).AnErr("routes", s.installRoutes()).Msg("the host has resolved")
			return
		}
	}
}

// installRoutes brings the RIB in line with the file, and closes the faces that this leaves without a route.
func (s *Service) installRoutes() (err error) {
	st := &s.static
	st.mu.Lock()
	defer st.mu.Unlock()
	wanted := map[staticRoute]struct{}{}
	for _, route := range st.routes {
		id, connected := st.faces[peer{route.URI, route.Device}]
		if !connected {
			continue
		}
		if failure := s.checkForeign(route.Prefix); failure != nil {
			err = fmt.Errorf("route %s=%s: %w", route.Prefix, route.URI, failure)
			continue
		}
		wanted[staticRoute{string(route.Prefix), id}] = struct{}{}
		entry := rib.Route{Face: id, Origin: control.OriginStatic, Cost: uint64(route.Cost), Flags: control.ChildInherit}
		if failure := s.rib.Add(route.Prefix, entry); errors.Is(failure, rib.ErrFull) {
			err = fmt.Errorf("route %s=%s: %w", route.Prefix, route.URI, failure)
		}
	}
	for old := range st.installed {
		if _, stays := wanted[old]; stays {
			continue
		}
		if s.rib.Remove(ndn.Name(old.prefix), old.face, control.OriginStatic); !s.rib.Uses(old.face) {
			s.faces.Destroy(old.face)
		}
	}
	st.installed = wanted
	return err
}

// SetStrategies makes the configured strategies those given. A prefix that is
// no longer among them gets back what it had at the start.
func (s *Service) SetStrategies(strategies []config.Strategy) {
	st := &s.static
	st.mu.Lock()
	defer st.mu.Unlock()
	s.engine.Control(func(r *core.Router, _ core.Time) {
		for _, old := range st.strategies {
			if slices.ContainsFunc(strategies, func(kept config.Strategy) bool { return kept.Prefix.Equal(old.Prefix) }) {
				continue
			}
			if choice, ok := st.builtIn[string(old.Prefix)]; ok {
				r.SetStrategy(old.Prefix, choice)
			} else {
				r.UnsetStrategy(old.Prefix)
			}
		}
		for _, chosen := range strategies {
			same := func(old config.Strategy) bool { return old.Name == chosen.Name && old.Prefix.Equal(chosen.Prefix) }
			if chosen.Name != config.InheritStrategy {
				r.SetStrategy(chosen.Prefix, config.StrategyChoice(chosen))
			} else if !slices.ContainsFunc(st.strategies, same) { // else a command may have set one since
				r.UnsetStrategy(chosen.Prefix)
			}
		}
	})
	st.strategies = strategies
}
