package scenario

import (
	"fmt"
	"iter"
	"math/rand/v2"

	"github.com/zeebo/xxh3"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/discovery"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/network"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/workload"
)

// A Trial is one combination of an experiment with one seed. All that is random
// in it follows from the seed, in the same way for every runner.
type Trial struct {
	*Experiment
	// Index is that of the combination.
	Index int
	Seed  uint64
	// Record, if not nil, hears of each request as it ends. Its error ends the trial.
	Record func(*result.Outcome) error
	sized  *topology.Topology
}

// Trials returns how many there are.
func (e *Experiment) Trials() int { return len(e.Combinations) * e.Seeds }

// Trial returns one of them, counting from 0.
func (e *Experiment) Trial(n int) Trial {
	index := n % len(e.Combinations)
	seed := uint64(e.FirstSeed + n/len(e.Combinations))
	return Trial{Experiment: e, Index: index, Seed: seed, sized: e.Sized(e.Combinations[index].Capacity)}.filled()
}

// Combination returns the trial's point of the sweep.
func (t Trial) Combination() result.Combination { return t.Combinations[t.Index] }

func (t Trial) String() string { return fmt.Sprintf("%s, seed %d", t.Combination(), t.Seed) }

func (t Trial) derive(purpose string, index int) uint64 {
	return xxh3.HashString(fmt.Sprint(purpose, " ", index, " ", t.Seed))
}

// Rand returns a source that is independent of those for other purposes and indexes.
func (t Trial) Rand(purpose string, index int) *rand.Rand {
	return rand.New(rand.NewPCG(t.derive(purpose, index), 0))
}

// Open starts the trial's requests.
func (t Trial) Open() (*workload.Stream, error) {
	return workload.Open(t.Law(t.Combination()), len(t.Graph.Consumers()), t.Seed)
}

// Law returns the workload of a combination.
func (e *Experiment) Law(c result.Combination) workload.Spec {
	spec := e.Workload
	if spec.Contents = e.Contents; c.Alpha != nil {
		spec.Alpha = *c.Alpha
	}
	return spec
}

// Router returns a router's settings, without its listeners and routes. Its
// trace id is its node plus 1.
func (t Trial) Router(node int) config.Daemon {
	c, cfg := t.Combination(), config.Default()
	cfg.Seed, cfg.TraceID = int64(t.derive("router", node)>>1|1), uint32(node+1)
	cfg.Cache.Policy, cfg.Cache.Centrality = c.Policy, t.betweenness()[node]
	if c.Replacement != placementName(c.Policy) && c.Replacement != Belady {
		cfg.Cache.Replacement = c.Replacement
	}
	cfg.Cache.Capacity = min(t.sized.Capacity(node, c.Capacity), config.MaxCapacity)
	cfg.Limits.CacheBytes, cfg.Faces.Reliability = MaxFootprint, t.Topology.Reliability
	t.chooseStrategy(&cfg)
	return cfg
}

// Prefix returns the name under which a producer, counted from 0, has its objects.
func Prefix(producer int) ndn.Name {
	return ndn.Name{}.Append(ndn.Generic.Text(fmt.Sprint("p", producer)))
}

// Routes yields the prefix of each producer within reach, with each of a router's next hops to it, cheapest first.
func (e *Experiment) Routes(node int) iter.Seq2[ndn.Name, discovery.Route] {
	return func(yield func(ndn.Name, discovery.Route) bool) {
		for producer, routes := range e.routes {
			if routes[node].Hops == 0 {
				continue
			}
			hops := []topology.Hop{routes[node].Next}
			if e.detours != nil {
				hops = append(hops, e.detours[producer][node]...)
			}
			for rank, hop := range hops {
				if !yield(Prefix(producer), discovery.Route{Next: hop, Cost: e.cost(routes[node]) + uint32(rank)}) {
					return
				}
			}
		}
	}
}

// Hops returns the length of a node's route to a producer, counted from 0.
func (e *Experiment) Hops(node, producer int) int { return e.routes[producer][node].Hops }

// Shape returns how a link treats the frames that one of its ends sends.
func (t Trial) Shape(link, from int) network.Shape {
	s := network.Shape{Link: t.Graph.Links[link], Channel: t.Graph.Channels[link], Jitter: t.Jitter(), Queue: int(t.Topology.Queue)}
	if s.Loss > 0 || s.Jitter > 0 {
		s.Rand = t.Rand("link", link*len(t.Graph.Nodes)+from)
	}
	return s
}
