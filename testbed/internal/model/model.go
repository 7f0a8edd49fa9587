// Package model predicts hit ratios and hops without simulating: by the Che
// approximation for networks of LRU caches, and for the best fixed placement.
//
// It assumes independent requests with fixed popularities, consumers that ask
// equally often, objects of one packet, and one request at a time.
package model

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// Method says how a prediction was made.
type Method string

const (
	// Standard is the Che approximation with the requests at every router taken
	// to be a Poisson stream.
	Standard Method = "standard"
	// Correlated also accounts for what a router's misses reveal about the
	// routers below it.
	Correlated Method = "correlated"
	// Optimal is the best fixed placement.
	Optimal Method = "optimal"
	// Bound is a limit that no placement on the routes beats, and that perhaps
	// none reaches: an upper one on hit ratio and a lower one on hops.
	Bound Method = "bound"
)

// ErrManyProducers is returned by [Predict] when the routes form no single tree.
var ErrManyProducers = errors.New("the Che model needs routes that form a tree, so one producer; name it under producers in the scenario")

// Policies returns the names of the placements that [Predict] knows.
func Policies() []string { return []string{"lce", "lcp", "lcd"} }

// Config is what to predict.
type Config struct {
	Topology *topology.Topology
	// Popularity holds each object's share of the requests, in descending order.
	Popularity []float64
	// Capacity is scaled by each router's weight.
	Capacity int
	// Policy is one of [Policies]. Probability is that with which lcp stores.
	Policy      string
	Probability float64
}

// Prediction is the steady state of a network. A Bound has no Routers or Levels.
type Prediction struct {
	Method   Method  `json:"method"`
	HitRatio float64 `json:"hit_ratio"`
	MeanHops float64 `json:"mean_hops"`
	// PathStretch is the mean of a request's hops over those of its route.
	PathStretch float64  `json:"path_stretch"`
	Routers     []Router `json:"routers,omitempty"`
	Levels      []Level  `json:"levels,omitempty"`
}

// Router is the prediction for one router.
type Router struct {
	Node int `json:"node"`
	// Requests and Hits are the shares of all requests that reach the router and
	// that it answers.
	Requests float64 `json:"requests"`
	Hits     float64 `json:"hits"`
	// AreaHitRatio is the share of the requests made below the router that are
	// answered by it or below it: equations 8 and 9 of Zeng, Ni and Han for the
	// resolution area that it heads.
	AreaHitRatio float64 `json:"area_hit_ratio"`
}

// Level is the prediction for the routers at one distance from the consumers.
type Level struct {
	Level int `json:"level"`
	// Served is the share of all requests that the level answers.
	Served float64 `json:"served"`
	// HitRatio is the share of the requests that reach the level that it answers.
	HitRatio float64 `json:"hit_ratio"`
	// AreaHitRatio is the mean of the level's routers', weighted by demand.
	AreaHitRatio float64 `json:"area_hit_ratio"`
}

// Predict applies the Che approximation, Standard or Correlated, to the tree
// that the routes to the only producer form.
func Predict(c Config, method Method) (Prediction, error) {
	n := network{correlated: method == Correlated, classes: classify(c.Popularity), probability: 1}
	switch strings.ToLower(c.Policy) {
	case "lce":
	case "lcd":
		n.copyDown = true
	case "lcp":
		if n.probability = c.Probability; !(n.probability >= 0 && n.probability <= 1) {
			return Prediction{}, fmt.Errorf("the probability of lcp is from 0 to 1, not %v", c.Probability)
		}
	default:
		return Prediction{}, fmt.Errorf("policy %q has no model (those that do: %s); simulate it instead", c.Policy, strings.Join(Policies(), ", "))
	}
	producers := c.Topology.Producers()
	if len(producers) != 1 {
		return Prediction{}, ErrManyProducers
	}
	tree := newTree(c.Topology, producers[0], c.Capacity)
	return tree.prediction(method, n.solve(tree)), nil
}

// tree is a topology as the routes to one producer span it.
type tree struct {
	*topology.Topology
	routes topology.Routes
	// upward lists the nodes but the producer, each before its next hop.
	upward []int
	k      int
}

func newTree(t *topology.Topology, producer, k int) tree {
	routes := t.RoutesTo(producer)
	upward := slices.Concat(t.Consumers(), t.Routers())
	slices.SortStableFunc(upward, func(a, b int) int { return routes[b].Hops - routes[a].Hops })
	return tree{Topology: t, routes: routes, upward: upward, k: k}
}

// prediction derives everything from the share of requests that each node answers.
func (t tree) prediction(method Method, hits []float64) Prediction {
	demand, arrivals := make([]float64, len(t.Nodes)), make([]float64, len(t.Nodes))
	consumers := t.Consumers()
	for _, consumer := range consumers {
		demand[consumer] = 1 / float64(len(consumers))
		arrivals[consumer] = demand[consumer]
	}
	p := Prediction{Method: method}
	for _, node := range t.upward {
		next, misses := t.routes[node].Next.Node, max(0, arrivals[node]-hits[node])
		demand[next] += demand[node]
		arrivals[next] += misses
		p.HitRatio += hits[node]
		p.MeanHops += misses // each brings a Data over the link to next
	}
	for _, consumer := range consumers {
		onward := demand[consumer]
		for _, node := range t.routes.Path(consumer)[:t.routes[consumer].Hops] {
			onward *= max(0, 1-ratio(hits[node], arrivals[node]))
			p.PathStretch += onward / float64(t.routes[consumer].Hops)
		}
	}

	levels := t.Levels()
	type sums struct{ hits, arrivals, areaHits, demand float64 }
	var byLevel []sums
	for _, node := range t.Routers() {
		areaHits := max(0, demand[node]-arrivals[node]) + hits[node]
		p.Routers = append(p.Routers, Router{Node: node, Requests: arrivals[node], Hits: hits[node], AreaHitRatio: ratio(areaHits, demand[node])})
		for len(byLevel) < levels[node] {
			byLevel = append(byLevel, sums{})
		}
		s := &byLevel[levels[node]-1]
		*s = sums{s.hits + hits[node], s.arrivals + arrivals[node], s.areaHits + areaHits, s.demand + demand[node]}
	}
	for i, s := range byLevel {
		p.Levels = append(p.Levels, Level{Level: i + 1, Served: s.hits, HitRatio: ratio(s.hits, s.arrivals), AreaHitRatio: ratio(s.areaHits, s.demand)})
	}
	return p
}

// ratio takes 0/0 for 0.
func ratio(part, whole float64) float64 {
	if whole <= 0 {
		return 0
	}
	return part / whole
}
