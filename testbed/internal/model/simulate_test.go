package model

import (
	"container/list"
	"math/rand/v2"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/workload"
)

type lru struct {
	capacity int
	order    list.List
	entries  map[uint64]*list.Element
}

func (c *lru) touch(object uint64) bool {
	entry, hit := c.entries[object]
	if hit {
		c.order.MoveToFront(entry)
	}
	return hit
}

func (c *lru) insert(object uint64) {
	c.entries[object] = c.order.PushFront(object)
	if c.order.Len() > c.capacity {
		delete(c.entries, c.order.Remove(c.order.Back()).(uint64))
	}
}

// simulate is the plainest simulation of what the model predicts. It measures
// requests after as many of warm-up.
func simulate(t *testing.T, c Config, spec workload.Spec, requests int) Prediction {
	t.Helper()
	tree := newTree(c.Topology, c.Topology.Producers()[0], c.Capacity)
	caches := make([]lru, len(tree.Nodes))
	for node := range caches {
		caches[node].capacity, caches[node].entries = tree.Capacity(node, c.Capacity), map[uint64]*list.Element{}
	}
	consumers := tree.Consumers()
	stream, err := workload.Open(spec, len(consumers), 1)
	if err != nil {
		t.Fatal(err)
	}
	random, hits := rand.New(rand.NewPCG(1, 2)), make([]float64, len(tree.Nodes))
	var missed []int
	for i := range 2 * requests {
		r, _ := stream.Next()
		node := consumers[r.Consumer]
		for missed = missed[:0]; node >= 0 && !caches[node].touch(r.Object); node = tree.routes[node].Next.Node {
			if caches[node].capacity > 0 {
				missed = append(missed, node)
			}
		}
		if node >= 0 && i >= requests {
			hits[node] += 1 / float64(requests)
		}
		for j, node := range missed {
			if c.Policy == "lce" || c.Policy == "lcd" && j == len(missed)-1 || c.Policy == "lcp" && random.Float64() < c.Probability {
				caches[node].insert(r.Object)
			}
		}
	}
	return tree.prediction("simulated", hits)
}

func configure(t *testing.T, network topology.Spec, spec workload.Spec, policy string, capacity int) Config {
	t.Helper()
	topo, err := topology.Build(network)
	if err != nil {
		t.Fatal(err)
	}
	popularity, err := workload.Popularity(spec)
	if err != nil {
		t.Fatal(err)
	}
	return Config{Topology: topo, Popularity: popularity, Capacity: capacity, Policy: policy, Probability: 0.2}
}

func predict(t *testing.T, c Config, method Method) Prediction {
	t.Helper()
	p, err := Predict(c, method)
	if err != nil {
		t.Fatal(err)
	}
	return p
}
