package policy_test

import (
	"testing"

	"github.com/ndnd-cached/ndnd-cached/policy/internal/rig"
)

func centralLine(t *testing.T, centrality []float64, capacities ...int) []*rig.Router {
	config, routers := pair{"cl4m", ""}.config(t), make([]*rig.Router, len(centrality))
	for i := range routers {
		config.Centrality, config.Capacity = centrality[i], capacities[i]
		if routers[i] = rig.New(config); i > 0 {
			routers[i-1].Upstream = routers[i]
		}
	}
	return routers
}

func TestCL4MStoresAtTheMostCentralCacheThatMissed(t *testing.T) {
	wantSpread(t, centralLine(t, []float64{5, 8, 9, 8, 5}, 1, 1, 1, 1, 1), []int{2}, []int{1, 2}, []int{0, 1, 2})
}

func TestCL4MGivesTiesToTheConsumersSide(t *testing.T) {
	wantSpread(t, centralLine(t, []float64{4, 6, 6 + 1e-12, 4}, 1, 1, 1, 1), []int{1}, []int{0, 1})
}

func TestCL4MIgnoresRoutersWithoutACache(t *testing.T) {
	wantSpread(t, centralLine(t, []float64{9, 1, 9, 2}, 0, 1, 0, 1), []int{3}, []int{1, 3})
}
