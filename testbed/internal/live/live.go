// Package live runs a trial on real daemons, one fresh process for each router,
// and measures them from outside.
package live

import (
	"context"
	"fmt"
	"net/netip"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/lab"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/site"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/traffic"
)

// MaxRouters bounds the processes of one trial.
const MaxRouters = 500

// attempts bounds how often a trial starts over because another program took a router's port.
const attempts = 3

// A bench is one trial's routers with the sockets around them.
type bench struct {
	trial scenario.Trial
	lab   *lab.Lab
	// ctx ends when the trial must, and fail ends it with the cause.
	ctx  context.Context
	fail context.CancelCauseFunc

	loop    *loop
	hosts   *traffic.Hosts
	routers []*router // by node; nil for a host
	// before and after hold each router's status at the end of the warm-up and
	// of the trial, by node. They are set before an observer's Report.
	before, after []site.Status
	watchers      sync.WaitGroup
}

type router struct {
	*site.Router
	launch
	address netip.AddrPort
	faces   map[int]face // by neighbour
}

// A face is where a router sends what is meant for a neighbour.
type face struct {
	to  topology.Hop
	uri string
}

// Run measures a trial in a lab. Now and then it tells progress how many
// requests have ended. A router that ends early fails the trial.
func Run(ctx context.Context, l *lab.Lab, t scenario.Trial, progress func(ended int)) (run result.Run, err error) {
	for range attempts {
		b := &bench{trial: t, lab: l, routers: make([]*router, len(t.Graph.Nodes))}
		b.ctx, b.fail = context.WithCancelCause(ctx)
		run, err = b.run(progress)
		b.close()
		// The daemon's error arrives as text.
		if err == nil || !strings.Contains(err.Error(), "address already in use") {
			break
		}
	}
	return run, err
}

func (b *bench) run(progress func(ended int)) (run result.Run, err error) {
	if b.loop, err = newLoop(); err != nil {
		return run, err
	}
	if b.hosts, err = traffic.New(b.trial, &b.loop.clock); err != nil {
		return run, err
	}
	for _, step := range []func() error{
		b.ctx.Err, b.reserve, b.connect, b.configure, b.attachPersistence, b.attachResolution, b.start, b.awaitResolution,
	} {
		if err := step(); err != nil {
			return run, err
		}
	}
	b.hosts.Observe(traffic.Observer{Begin: func() { b.loop.pause(b.readBefore) }})
	if err := b.drive(progress); err != nil {
		return run, err
	}
	return b.measure()
}

// eachRouter runs a step for many routers at once, and names the one that fails.
func (b *bench) eachRouter(step func(node int, r *router) error) error {
	const atOnce = 16
	var group errgroup.Group
	group.SetLimit(atOnce)
	for _, node := range b.trial.Graph.Routers() {
		group.Go(func() error {
			if b.ctx.Err() != nil {
				return context.Cause(b.ctx)
			}
			err := step(node, b.routers[node])
			if err != nil && b.ctx.Err() == nil {
				b.fail(b.blame(node, err))
			}
			return context.Cause(b.ctx)
		})
	}
	return group.Wait()
}

func (b *bench) blame(node int, err error) error {
	return fmt.Errorf("router %q failed: %w", b.trial.Graph.Nodes[node].Name, err)
}

func (b *bench) reserve() error {
	for _, node := range b.trial.Graph.Routers() {
		b.routers[node] = &router{faces: map[int]face{}}
	}
	return b.eachRouter(func(node int, r *router) (err error) {
		r.address, err = b.lab.Sites[node].Reserve(b.ctx)
		return err
	})
}

func (b *bench) start() error {
	return b.eachRouter(func(node int, r *router) error {
		launch, err := r.encode()
		if err != nil {
			return err
		}
		if r.Router, err = b.lab.Sites[node].Start(launch); err != nil {
			return err
		}
		b.watchers.Go(func() { b.fail(b.blame(node, r.Wait(b.ctx))) })
		return nil
	})
}

func (b *bench) close() {
	b.fail(nil)
	var stopping sync.WaitGroup
	for _, r := range b.routers {
		if r != nil && r.Router != nil {
			stopping.Go(r.Stop)
		}
	}
	stopping.Wait()
	b.watchers.Wait()
	if b.loop != nil {
		b.loop.close()
	}
	if b.hosts != nil {
		b.hosts.Close()
	}
}
