package live

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/resolve"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/discovery"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/site"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/traffic"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/workload"
)

const (
	registrationPatience = time.Minute
	registrationPoll     = 50 * time.Millisecond
)

func (b *bench) attachResolution() error {
	if len(b.trial.Discovery) == 0 {
		return nil
	}
	if slices.Contains(b.trial.Discovery, discovery.Ideal) {
		return errors.New("the discovery ideal is a bound that only sim can run")
	}
	plan := b.trial.Resolving()
	meter := discovery.NewMeter(plan)
	b.hosts.Observe(traffic.Observer{
		Data: func(_ *workload.Request, consumer, source int) { meter.Data(consumer, source) },
		Report: func(run *result.Run) {
			meter.Begin(resolutionCounts(b.before))
			meter.End(resolutionCounts(b.after), b.hosts.Span(), run)
		},
	})
	if plan == nil {
		return nil
	}
	return b.equip(plan)
}

// equip gives each router a key of its own, and the public keys of its resolvers' areas.
func (b *bench) equip(plan *discovery.Plan) error {
	const keyFile = "router.key"
	publicFile := func(node int) string { return fmt.Sprint("router", node, ".pub") }
	publicKeys := map[string][]byte{}
	for _, node := range b.trial.Graph.Routers() {
		private, public, err := resolve.NewKeyPair()
		if err != nil {
			return err
		}
		b.routers[node].files[keyFile], publicKeys[publicFile(node)] = private, public
	}
	for _, node := range b.trial.Graph.Routers() {
		r := b.routers[node]
		r.config.Resolution = plan.Settings(node, func(of int) (private, public string) { return keyFile, publicFile(of) })
		if file := r.config.Resolution.SummaryKey; file != "" {
			r.files[file] = publicKeys[file]
		}
		for _, resolver := range r.config.Resolution.Nodes {
			for _, file := range resolver.Routers {
				r.files[file] = publicKeys[file]
			}
		}
		for name, route := range plan.Routes(node) {
			r.config.Routes = append(r.config.Routes, config.Route{Prefix: name, URI: r.faces[route.Next.Node].uri, Cost: route.Cost})
		}
	}
	return nil
}

// awaitResolution returns when each router has registered at every level. Those
// that started before their resolvers must first try again.
func (b *bench) awaitResolution() error {
	if plan := b.trial.Resolving(); plan == nil || len(plan.Levels) == 0 {
		return nil
	}
	b.loop.start(func() {}, func() bool { return false }) // impaired links pass through it
	ctx, cancel := context.WithTimeoutCause(b.ctx, registrationPatience, errors.New("it cannot register with its resolvers"))
	defer cancel()
	return b.eachRouter(func(_ int, r *router) error {
		for {
			status, err := r.Status(b.ctx)
			if err != nil {
				return err
			}
			agent := status.Resolution.Agent
			if agent != nil && !slices.ContainsFunc(agent.Levels, func(l control.LevelStats) bool { return !l.Registered }) {
				return nil
			}
			select {
			case <-ctx.Done():
				return context.Cause(ctx)
			case <-time.After(registrationPoll):
			}
		}
	})
}

func resolutionCounts(statuses []site.Status) (all []discovery.Counts) {
	for i := range statuses {
		s := &statuses[i]
		all = append(all, discovery.Counts{Steered: s.Steered, Fallbacks: s.Fallbacks, Control: s.Control, Resolution: s.Resolution})
	}
	return all
}
