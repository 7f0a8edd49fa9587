package model

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// Best returns the Optimal fixed placement where it is known: on a line, a
// symmetric tree, and wherever else every consumer of a cache has the same
// capacity before it. There the most popular objects stand at the edge, the next
// behind them, and so on. On any other graph it returns a Bound.
//
// Popularity and capacity are as in [Config].
func Best(t *topology.Topology, popularity []float64, capacity int) Prediction {
	top := make(topShare, len(popularity)+1)
	floats.CumSum(top[1:], popularity)
	if producers := t.Producers(); len(producers) == 1 {
		tree := newTree(t, producers[0], capacity)
		if hits, ok := rankedPlacement(tree, top); ok {
			return tree.prediction(Optimal, hits)
		}
	}
	return bound(t, top, capacity)
}

// topShare holds at n the share of requests for the n most popular objects.
type topShare []float64

// of interpolates between whole numbers of objects.
func (s topShare) of(n float64) float64 {
	if n >= float64(len(s)-1) {
		return 1
	}
	whole := int(n)
	return mix(s[whole], s[whole+1], n-float64(whole))
}

// rankedPlacement fills each consumer's path in order of popularity, which is
// the best for that consumer. It fails if two would fill a cache differently.
func rankedPlacement(t tree, top topShare) (hits []float64, ok bool) {
	hits = make([]float64, len(t.Nodes))
	firstRank := map[int]int{}
	consumers := t.Consumers()
	for _, consumer := range consumers {
		rank := 0
		for _, node := range t.routes.Path(consumer) {
			room := t.Capacity(node, t.k)
			if first, filled := firstRank[node]; filled && first != rank && room > 0 {
				return nil, false
			}
			firstRank[node] = rank
			hits[node] += (top.of(float64(rank+room)) - top.of(float64(rank))) / float64(len(consumers))
			rank += room
		}
	}
	return hits, true
}

// bound lets each consumer in turn have every cache on its routes to itself. It
// holds for the mean over the ways of spreading objects among the producers.
func bound(t *topology.Topology, top topShare, k int) Prediction {
	consumers := t.Consumers()
	paths := make([][][]int, len(consumers))
	for _, producer := range t.Producers() {
		routes := t.RoutesTo(producer)
		for i, consumer := range consumers {
			paths[i] = append(paths[i], routes.Path(consumer))
		}
	}
	p := Prediction{Method: Bound}
	for _, own := range paths {
		hitRatio, hops := consumerBound(own, top, func(node int) float64 { return float64(t.Capacity(node, k)) })
		p.HitRatio += hitRatio / float64(len(consumers))
		p.MeanHops += hops / float64(len(consumers))
		longest := slices.MaxFunc(own, func(a, b []int) int { return len(a) - len(b) })
		p.PathStretch += hops / float64((len(longest)-1)*len(consumers))
	}
	return p
}

// consumerBound limits, for each distance, the share of one consumer's requests
// that is answered within it; the rest each add a hop to the mean. paths lead
// from the consumer to each producer.
func consumerBound(paths [][]int, top topShare, capacity func(node int) float64) (hitRatio, hops float64) {
	share := 1 / float64(len(paths))
	// Room for n objects among a random share of them serves at most this much.
	served := func(share, n float64) float64 { return share * top.of(n/share) }

	room, pooled, counted := make([]float64, len(paths)), 0.0, map[int]bool{}
	for distance := 0; ; distance++ {
		// The paths that go further do no better than with their caches pooled,
		// nor than if each had its caches to itself.
		further, alone := 0.0, 0.0
		for i, path := range paths {
			if distance >= len(path)-1 {
				continue
			}
			node := path[distance]
			if !counted[node] {
				counted[node], pooled = true, pooled+capacity(node)
			}
			room[i] += capacity(node)
			further += share
			alone += served(share, room[i])
		}
		if further == 0 {
			break
		}
		hops += further - min(alone, served(further, pooled))
	}
	for _, n := range room {
		hitRatio += served(share, n)
	}
	return min(hitRatio, top.of(pooled)), hops
}
