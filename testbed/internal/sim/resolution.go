package sim

import (
	"errors"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/resolve"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/discovery"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/traffic"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/workload"
)

// firstServiceFace lies beyond the faces of any router's links.
const firstServiceFace = 1 << 30

func (s *simulation) attachResolution() error {
	if len(s.trial.Discovery) == 0 {
		return nil
	}
	plan, routers := s.trial.Resolving(), s.trial.Graph.Routers()
	stations := make([]*resolve.Station, len(routers))
	everywhere := copies{}
	for i, node := range routers {
		stations[i] = resolve.NewStation(s.routers[node].worker, firstServiceFace)
		if plan != nil {
			s.equip(node, stations[i], plan, everywhere)
		}
	}
	read := func() (all []discovery.Counts) {
		for i, node := range routers {
			c := s.routers[node].Status().Counters
			all = append(all, discovery.Counts{Steered: c.Steered, Fallbacks: c.Fallbacks, Control: c.Control, Resolution: stations[i].Stats()})
		}
		return all
	}
	meter := discovery.NewMeter(plan)
	s.hosts.Observe(traffic.Observer{
		Begin:  func() { meter.Begin(read()) },
		Data:   func(_ *workload.Request, consumer, source int) { meter.Data(consumer, source) },
		Report: func(run *result.Run) { meter.End(read(), s.hosts.Span(), run) },
	})
	return nil
}

// equip does what a daemon does with the same settings, except that a digest
// stands in for each signature, whose arithmetic would take most of a run.
func (s *simulation) equip(node int, station *resolve.Station, plan *discovery.Plan, everywhere copies) {
	r, random := s.routers[node], s.trial.Rand("resolution", node)
	settings := plan.Settings(node, func(int) (private, public string) { return "", "" })

	reachable := r.Settings()
	reachable.Regions = append(reachable.Regions, settings.Name)
	reachable.HomeOnly = len(settings.Homes) > 0
	r.Configure(reachable)
	for name, route := range plan.Routes(node) {
		r.AddNextHop(0, name, core.NextHop{Face: r.faces[route.Next.Node].Face, Cost: uint64(route.Cost)})
	}
	switch plan.Mode {
	case discovery.Ideal:
		r.worker.SetAgent(&seer{everywhere, r.Router, settings.Name, time.Duration(settings.Timeout)})
		return
	case discovery.Hash:
		r.worker.SetAgent(resolve.NewHomes(r.Router, settings.Name, settings.Homes, time.Duration(settings.Timeout)))
		return
	}

	agent, summaryEntries := settings.Agent(), 0
	if plan.Mode == discovery.Summary {
		agent.Summaries, summaryEntries = verifyDigest, config.MaxCapacity
	}
	for _, resolver := range settings.Nodes {
		trust := resolve.Trust{Routers: map[string]resolve.Verifier{}}
		for name := range resolver.Routers {
			trust.Routers[string(ndn.MustParseName(name))] = verifyDigest
		}
		station.AddNode(resolve.NodeConfig{
			Name: resolver.Name, Parent: resolver.Parent, Trust: trust, Table: resolve.NewMemoryTable(resolver.MaxEntries, random),
			SummaryEntries: summaryEntries, Outlet: resolve.Outlet{Rand: random}, Log: zerolog.Nop(),
		})
	}
	agent.Outlet.Rand, agent.Log = random, zerolog.Nop()
	station.AddAgent(agent)
	r.companion = station
	r.alarm.RingBy(0)
}

func verifyDigest(s sign.Signature) error {
	if s.Corrupt() {
		return errors.New("the digest does not match")
	}
	return nil
}
