package mgmt

import (
	"context"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/rib"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/keychain"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// maxWithdrawals bounds the attempts to unregister a prefix. The gateway also forgets it with the face.
const maxWithdrawals = 4

// A propagator registers with the gateway each prefix that it has a key for, while any route lies under it.
// Like the advertiser it compares states, so its memory is bounded by the keys.
type propagator struct {
	settings atomic.Pointer[propagation]
	wake     chan struct{}
	// moved is set when the routes to the gateway change, so that it may know nothing.
	moved atomic.Bool

	// The rest belongs to [Service.propagate].
	told     map[string]*registration // by encoded prefix
	stored   []keychain.Identity
	storedAs os.FileInfo
}

type propagation struct {
	config.Propagate
	listed []keychain.Identity
}

// A registration is what the gateway has been told of a prefix, or is to be.
type registration struct {
	key      *sign.Key
	wanted   bool
	due      time.Time
	failures int
}

func (p *propagator) configure(settings *propagation) {
	p.settings.Store(settings)
	p.moved.Store(true)
	signal(p.wake)
}

func (p *propagator) observe(entry rib.Entry) {
	if gatewayPrefix.HasPrefix(entry.Prefix) {
		p.moved.Store(true)
	}
	if settings := p.settings.Load(); settings.Keychain != "" || settings.listed != nil {
		signal(p.wake)
	}
}

func (s *Service) propagate() {
	// settle lets a burst of changes to the RIB cost one look.
	const settle = 20 * time.Millisecond
	for p := s.propagator; ; time.Sleep(settle) {
		var due <-chan time.Time
		if len(p.told) > 0 {
			first := slices.MinFunc(slices.Collect(maps.Values(p.told)), func(a, b *registration) int { return a.due.Compare(b.due) })
			due = time.After(time.Until(first.due))
		}
		select {
		case <-s.ctx.Done():
			return
		case <-p.wake:
		case <-due:
		}
		s.compareWithGateway(p, p.settings.Load())
		for prefix, r := range p.told {
			if !r.due.After(time.Now()) && s.tellGateway(s.ctx, ndn.Name(prefix), r) {
				delete(p.told, prefix)
			}
		}
	}
}

func (s *Service) compareWithGateway(p *propagator, settings *propagation) {
	moved := p.moved.Swap(false)
	if !s.rib.Reaches(gatewayPrefix) {
		clear(p.told)
		return
	}
	if err := p.readKeychain(settings.Keychain); err != nil {
		s.refusals.Warn().Err(err).Msg("a key of the keychain cannot sign for the gateway")
	}
	keys := shortest(slices.Concat(settings.listed, p.stored))
	maps.DeleteFunc(keys, func(prefix string, _ *sign.Key) bool { return !s.rib.HasUnder(ndn.Name(prefix)) })
	for prefix, r := range p.told {
		if r.wanted && keys[prefix] == nil {
			*r = registration{key: r.key}
		}
	}
	for prefix, key := range keys {
		if r := p.told[prefix]; r == nil || !r.wanted || moved || !r.key.Public().Name.Equal(key.Public().Name) {
			p.told[prefix] = &registration{key: key, wanted: true}
		}
	}
}

// readKeychain reads it again only if it has changed.
func (p *propagator) readKeychain(dir string) (err error) {
	info, _ := os.Stat(filepath.Join(dir, keychain.Database))
	switch {
	case dir == "":
		p.stored, info = nil, nil
	case info == nil || !os.SameFile(info, p.storedAs) || !info.ModTime().Equal(p.storedAs.ModTime()):
		if p.stored, err = keychain.Read(dir); err != nil {
			info = nil
		}
	}
	p.storedAs = info
	return err
}

// shortest returns the keys by encoded prefix, without those that a shorter prefix covers.
// As in NFD, the identity PREFIX/nrd signs for PREFIX.
func shortest(identities []keychain.Identity) map[string]*sign.Key {
	keys := map[string]*sign.Key{}
	for _, identity := range slices.Backward(identities) {
		prefix := identity.Name
		if prefix.At(-1).String() == "nrd" {
			prefix = prefix.Prefix(-1)
		}
		if scope := prefix.At(0).String(); scope != "localhost" && scope != "localhop" {
			keys[string(prefix)] = identity.Key
		}
	}
	maps.DeleteFunc(keys, func(prefix string, _ *sign.Key) bool {
		for shorter := range ndn.Name(prefix).Len() {
			if keys[string(ndn.Name(prefix).Prefix(shorter))] != nil {
				return true
			}
		}
		return false
	})
	return keys
}

// tellGateway sends one command and sets the time of the next. It reports true if there is to be none.
func (s *Service) tellGateway(ctx context.Context, prefix ndn.Name, r *registration) (done bool) {
	settings := s.propagator.settings.Load()
	verb, p := "unregister", control.Parameters{Name: append(ndn.Name{}, prefix...), Origin: new(control.OriginClient)}
	if r.wanted {
		verb, p.Cost = "register", new(uint64(settings.Cost))
	}
	if _, err := s.app.CommandAs(ctx, r.key, remoteRIB.Append(ndn.Generic.Text(verb)), p); err != nil {
		if r.failures++; ctx.Err() == nil {
			s.refusals.Warn().Stringer("prefix", prefix).Err(err).Msgf("the gateway did not %s the prefix", verb)
		}
		r.due = time.Now().Add(min(firstPause<<min(r.failures, 16), lastPause))
		return !r.wanted && r.failures >= maxWithdrawals
	}
	r.failures, r.due = 0, time.Now().Add(time.Duration(settings.Refresh))
	return !r.wanted
}
