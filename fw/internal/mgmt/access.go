package mgmt

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/trust"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// chainPatience bounds the fetching of all the certificates for one command.
const chainPatience = 8 * time.Second

// A replayGuard is a [sign.ReplayGuard] for several goroutines.
type replayGuard struct {
	mu    sync.Mutex
	guard *sign.ReplayGuard
}

func (g *replayGuard) admit(signer sign.KeyID, s sign.Signature) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.guard.Admit(signer, s, time.Now())
}

// errWouldFetch ends a check that cannot be made from what is at hand.
var errWouldFetch = errors.New("it must be fetched")

func atHand(ndn.Name) ([]byte, error) { return nil, errWouldFetch }

// signed makes a verb of a function that only those with access may run.
func (s *Service) signed(run func(*client.Request) (*control.Parameters, error)) verb {
	finish := func(r *client.Request, err error) {
		var body *control.Parameters
		event := s.log.Debug
		if err == nil {
			body, err = run(r)
		} else {
			s.unauthorized.Add(1)
			event, err = s.refusals.Warn, refuse(control.Unauthorized, "not authorized: %v", err)
		}
		event().Stringer("command", r.Name.Prefix(argumentIndex)).Uint64("face", r.Frame.IncomingFace).Err(err).Msg("management")
		respond(r, body, err)
	}
	return verb{serve: func(r *client.Request) {
		if err := s.authorize(r, atHand); !errors.Is(err, errWouldFetch) {
			finish(r, err)
			return
		}
		s.inBackground(r, func(r *client.Request) {
			ctx, cancel := context.WithTimeout(s.ctx, chainPatience)
			defer cancel()
			finish(r, s.authorize(r, s.door(r).fetcher(ctx, s.neighbour(sender(r)))))
		})
	}}
}

// authorize changes nothing unless it succeeds.
func (s *Service) authorize(r *client.Request, fetch trust.Fetch) error {
	access, d := s.access.Load(), s.door(r)
	if access.Announcements != nil && nameOfVerb(r) == (verbName{"rib", "announce"}) {
		if err := checkAnnouncement(access.Announcements, sign.Parameters(&r.Interest), fetch); err != nil {
			return fmt.Errorf("the announcement: %w", err)
		}
	}
	module := nameOfVerb(r).module
	signers, guarded := access.Local[module]
	if d == s.remote {
		signers = access.Remote[module]
	} else if !guarded {
		return nil
	}
	signature, err := sign.OfInterest(&r.Interest)
	if err != nil {
		return err
	}
	signer, err := identify(signers, signature, fetch)
	if err != nil {
		return fmt.Errorf("for the module %s, %w", module, err)
	}
	return d.replays.admit(signer, signature)
}

func identify(signers config.Signers, signature sign.Signature, fetch trust.Fetch) (sign.KeyID, error) {
	listed, err := signers.Keys.Verify(signature, time.Now())
	switch {
	case err == nil:
		return signers.Keys[listed].ID, nil
	case signers.Rules != nil:
		return signers.Rules.Validate(trust.Interest, signature, time.Now(), fetch)
	}
	return sign.KeyID{}, err
}

func checkAnnouncement(rules *trust.Validator, wire []byte, fetch trust.Fetch) error {
	var d ndn.Data
	if err := d.Parse(wire); err != nil {
		return err
	}
	signature, err := sign.OfData(&d)
	if err == nil {
		_, err = rules.Validate(trust.Data, signature, time.Now(), fetch)
	}
	return err
}

// neighbour returns id if that face leaves this host, and else 0.
func (s *Service) neighbour(id core.FaceID) core.FaceID {
	if info, open := s.faces.Get(id); open && !info.Local {
		return id
	}
	return 0
}

// fetcher asks for certificates in turn of a neighbour, if there is one, and along
// the routes. Asked at once, they would share a PIT entry that the first Nack ends.
func (d *door) fetcher(ctx context.Context, neighbour core.FaceID) trust.Fetch {
	const rounds = 3
	ways := []ndn.Frame{{NextHopFace: uint64(neighbour)}, {}}
	if neighbour == 0 {
		ways = ways[1:]
	}
	return func(name ndn.Name) (_ []byte, err error) {
		for round := range time.Duration(rounds) {
			select {
			case <-ctx.Done():
				return nil, client.ErrTimeout
			case <-time.After(round * firstPause):
			}
			for _, way := range ways {
				var reply *client.Reply
				if reply, err = d.app.ExpressFrame(ctx, ndn.Interest{Name: name, CanBePrefix: true, Lifetime: (round + 1) * time.Second}, way); err == nil {
					return reply.Frame.Fragment, nil
				}
			}
		}
		return nil, err
	}
}
