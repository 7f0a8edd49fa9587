package scenario

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
)

// Centrality holds the keys that move capacity to the routers in the middle of the network.
type Centrality struct {
	// CapacityBy is the measure in proportion to which the caches share their capacity.
	CapacityBy string `toml:"capacity_by,omitempty"`
	// Central gives it all to that many caches instead, the highest by that measure.
	Central int `toml:"central,omitempty"`
}

// The values of [Centrality.CapacityBy].
const (
	byDegree      = "degree"
	byBetweenness = "betweenness"
)

func (c *Centrality) flags() []Flag {
	return []Flag{
		{"capacity-by", "share the capacity by `MEASURE`: degree or betweenness", "capacity_by", plain(&c.CapacityBy)},
		{"central", "give all capacity to the `N` most central caches", "central", plain(&c.Central)},
	}
}

// planCentrality changes the weights of the caches, and keeps their sum.
func (e *Experiment) planCentrality() error {
	if !e.origin.has("capacity_by") && !e.origin.has("central") {
		return nil
	}
	nodes := e.Graph.Nodes
	measure := make([]float64, len(nodes))
	switch e.CapacityBy = strings.ToLower(cmp.Or(e.CapacityBy, byBetweenness)); e.CapacityBy {
	case byBetweenness:
		measure = e.Graph.Betweenness()
	case byDegree:
		for node, hops := range e.Graph.Neighbors() {
			measure[node] = float64(len(hops))
		}
	default:
		return &tomlfile.KeyError{Key: "capacity_by", Err: suggest.Unknown("measure", e.CapacityBy, []string{byDegree, byBetweenness})}
	}
	caches := slices.DeleteFunc(slices.Clone(e.Graph.Routers()), func(node int) bool { return nodes[node].Weight == 0 })
	if e.origin.has("central") {
		if err := between("central", e.Central, 1, len(caches)); err != nil {
			return err
		}
		slices.SortStableFunc(caches, func(a, b int) int { return cmp.Compare(measure[b], measure[a]) })
		clear(measure)
		for _, node := range caches[:e.Central] {
			measure[node] = 1
		}
	}
	weights, shares := 0.0, 0.0
	for _, node := range caches {
		weights, shares = weights+nodes[node].Weight, shares+measure[node]
	}
	if shares == 0 {
		return tomlfile.KeyErrorf("capacity_by", "no cache has a %s above 0", e.CapacityBy)
	}
	for _, node := range caches {
		nodes[node].Weight = weights * measure[node] / shares
	}
	return nil
}
