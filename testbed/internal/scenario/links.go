package scenario

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/tags"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// Topology is the table of that name. A file may also give just its source, as text.
type Topology struct {
	topology.Spec
	// Profile names values for the delay, rate, loss and jitter that are not given.
	Profile string `toml:"profile,omitempty"`
	// Jitter is the mean of an exponential time that each packet adds to its link's delay.
	Jitter *tomlfile.Duration `toml:"jitter,omitempty"`
	// Queue is what may wait for a link of limited rate, in each direction.
	Queue tomlfile.Size `toml:"queue,omitempty"`
	// Reliability makes every link repeat the frames that it loses.
	Reliability bool `toml:"reliability,omitempty"`
}

const defaultQueue = 1_000_000

// UnmarshalText implements encoding.TextUnmarshaler.
func (t *Topology) UnmarshalText(text []byte) error { return parse(&t.Source, string(text)) }

func (t *Topology) applyProfile() error {
	switch t.Profile = strings.ToLower(t.Profile); t.Profile {
	case "":
	case "wifi":
		t.Delay = cmp.Or(t.Delay, new(tomlfile.Duration(2*time.Millisecond)))
		t.Jitter = cmp.Or(t.Jitter, new(tomlfile.Duration(time.Millisecond)))
		t.Rate = cmp.Or(t.Rate, new(topology.Rate(20e6)))
		t.Loss = cmp.Or(t.Loss, new(topology.Loss(0.005)))
	default:
		return &tomlfile.KeyError{Key: "topology.profile", Err: suggest.Unknown("profile", t.Profile, []string{"wifi"})}
	}
	return nil
}

// describesLinks reports whether any property of a link is the user's, and not a default.
func (t *Topology) describesLinks() bool {
	set := func(link topology.LinkSpec) bool { return link.Properties != topology.Properties{} }
	return topology.IsFile(t.Source) || t.Jitter != nil || t.Properties != topology.Properties{} || slices.ContainsFunc(t.Links, set)
}

func (e *Experiment) planNetwork() error {
	t := &e.Topology
	if t.Source == "" && len(t.Links) == 0 {
		t.Source = thesisTopology
	}
	if err := t.applyProfile(); err != nil {
		return err
	}
	if t.Queue = cmp.Or(t.Queue, defaultQueue); t.Queue < ndn.MaxPacketSize {
		return tomlfile.KeyErrorf("topology.queue", "want at least the %d bytes of one packet", ndn.MaxPacketSize)
	}
	graph, err := topology.Build(t.Spec)
	if _, hasKey := errors.AsType[*tomlfile.KeyError](err); hasKey {
		return inside("topology", err)
	} else if err != nil {
		return &tomlfile.KeyError{Key: "topology.source", Err: err}
	}
	e.Graph, e.Impaired, e.Notes = graph, t.describesLinks(), append(e.Notes, graph.Notes...)
	producers := graph.Producers()
	if len(producers)*len(graph.Nodes) > topology.MaxRoutes {
		return tomlfile.KeyErrorf("topology.producers", "%d producers on %d nodes need more than the limit of %d routes; name fewer",
			len(producers), len(graph.Nodes), topology.MaxRoutes)
	}
	for i, link := range graph.Links {
		if graph.Channels[i] != "" && link.Rate == 0 {
			return tomlfile.KeyErrorf("topology.channel", "the link from %q to %q has a channel but no rate, so it would take no airtime; give a rate or a profile",
				graph.Nodes[link.A].Name, graph.Nodes[link.B].Name)
		}
	}
	return e.planRoutes()
}

// reach is the most hops and the longest delay from a consumer, or from where it may move, to a producer.
type reach struct {
	hops  int
	delay time.Duration
}

// planRoutes finds the routes of the graph, which after an event may have fallen apart.
func (e *Experiment) planRoutes() error {
	e.routes = nil
	starts := e.Graph.Consumers()
	if slices.ContainsFunc(e.Events, func(event Event) bool { return event.Move != "" }) {
		starts = slices.Concat(starts, e.Graph.Routers())
	}
	for _, producer := range e.Graph.Producers() {
		routes := e.Graph.RoutesTo(producer)
		e.routes = append(e.routes, routes)
		for _, start := range starts {
			e.longest = reach{max(e.longest.hops, routes[start].Hops), max(e.longest.delay, routes[start].Delay)}
		}
	}
	if e.longest.hops > tags.MaxHops {
		return tomlfile.KeyErrorf("topology.source", "a route has %d hops; the limit is %d", e.longest.hops, tags.MaxHops)
	}
	return nil
}

// Jitter returns the mean jitter of every link.
func (e *Experiment) Jitter() time.Duration {
	return time.Duration(*cmp.Or(e.Topology.Jitter, new(tomlfile.Duration)))
}

// Patience returns how long a consumer waits before it asks again. By default that
// is four round trips and a margin, which is short only where losses are expected.
func (e *Experiment) Patience() time.Duration {
	if e.Timeout != 0 {
		return time.Duration(e.Timeout)
	}
	margin, lossMargin, slowest := time.Second, 100*time.Millisecond, time.Duration(0)
	if e.Topology.Reliability {
		lossMargin = 2 * time.Second // for the links to repair the loss
	}
	for _, link := range e.Graph.Links {
		if link.Loss > 0 {
			margin = lossMargin
		}
		if link.Rate > 0 {
			slowest = max(slowest, time.Duration(8*float64(e.packetSize())/link.Rate*float64(time.Second)))
		}
	}
	hops, delay := e.longest.hops, e.longest.delay
	sending := slowest * time.Duration(hops)
	if e.Workload.Segmented() && len(e.Graph.Channels) > 0 {
		sending *= time.Duration(e.Window)
	} else if e.Workload.Segmented() {
		sending += slowest * time.Duration(e.Window)
	}
	return margin + 4*(2*(delay+e.Jitter()*time.Duration(hops))+sending)
}
