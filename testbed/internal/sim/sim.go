// Package sim runs a trial in virtual time: a forwarding core for each router,
// with real packets on simulated links. The same trial gives the same result.
package sim

import (
	"context"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/network"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/traffic"
)

// stepsPerReport is how many events run between looks at the context.
const stepsPerReport = 1 << 16

type simulation struct {
	trial   scenario.Trial
	clock   network.Clock
	hosts   *traffic.Hosts
	routers []*router // by node; nil for a host
}

// Run simulates a trial. Now and then it tells progress how many requests have ended.
func Run(ctx context.Context, t scenario.Trial, progress func(ended int)) (result.Run, error) {
	s := &simulation{trial: t}
	var err error
	if s.hosts, err = traffic.New(t, &s.clock); err != nil {
		return result.Run{}, err
	}
	defer s.hosts.Close()
	s.build()
	for _, attach := range []func() error{s.attachPersistence, s.attachResolution, func() error { return s.attachBelady(ctx) }} {
		if err := attach(); err != nil {
			return result.Run{}, err
		}
	}

	var before *traffic.Reading
	s.hosts.Observe(traffic.Observer{Begin: func() { before = s.read() }})
	s.hosts.Start()
	for steps := 1; !s.hosts.Done() && s.clock.Step(); steps++ {
		if steps%stepsPerReport == 0 {
			if err := ctx.Err(); err != nil {
				return result.Run{}, err
			}
			progress(s.hosts.Ended())
		}
	}
	if err := s.hosts.Err(); err != nil {
		return result.Run{}, err
	}
	return s.hosts.Result(before, s.read(), s.census()), nil
}

func (s *simulation) build() {
	graph := s.trial.Graph
	s.routers = make([]*router, len(graph.Nodes))
	for _, node := range graph.Routers() {
		if s.routers[node] = newRouter(s.trial.Router(node), &s.clock); s.trial.FindsRoutes() {
			s.routers[node].startLearning(&s.clock)
		}
	}
	stage := traffic.Stage{Empty: s.empty, Reroute: s.reroute}
	for _, c := range s.trial.Cables {
		fromA, fromB := s.clock.NewWire(s.trial.Shape(c.Link, c.A)), s.clock.NewWire(s.trial.Shape(c.Link, c.B))
		fromB.To = s.attach(c.A, topology.Hop{Node: c.B, Link: c.Link}, fromA)
		fromA.To = s.attach(c.B, topology.Hop{Node: c.A, Link: c.Link}, fromB)
		stage.Wires = append(stage.Wires, [2]*network.Wire{fromA, fromB})
	}
	s.hosts.Play(stage)
	for _, node := range graph.Routers() {
		r := s.routers[node]
		for prefix, route := range s.trial.Routes(node) {
			r.AddNextHop(0, prefix, core.NextHop{Face: r.faces[route.Next.Node].Face, Cost: uint64(route.Cost)})
		}
		// These come last, as each new next hop looks through them.
		for _, chosen := range r.strategies {
			r.SetStrategy(chosen.Prefix, config.StrategyChoice(chosen))
		}
	}
}

func (s *simulation) attach(node int, to topology.Hop, port core.Port) network.Receiver {
	if r := s.routers[node]; r != nil {
		return r.connect(to, port)
	}
	return s.hosts.Attach(node, port)
}

func (s *simulation) read() *traffic.Reading {
	reading := traffic.NewReading(s.trial.Graph)
	for _, node := range s.trial.Graph.Routers() {
		r := s.routers[node]
		reading.Router(node, r.Status().Counters)
		for _, f := range r.faces {
			reading.Face(f.to, f.Traffic())
		}
	}
	return reading
}

func (s *simulation) census() *traffic.Census {
	const page = 4096
	var census traffic.Census
	for _, node := range s.trial.Graph.Routers() {
		r := s.routers[node]
		for list := r.ListCached(nil, nil, page); len(list) > 0; list = r.ListCached(nil, list[len(list)-1].Name, page) {
			for i := range list {
				census.Add(list[i].Name)
			}
		}
	}
	return &census
}
