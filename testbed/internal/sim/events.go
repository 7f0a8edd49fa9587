package sim

import (
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/policy"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
)

// empty does what the testbed's commands do to a daemon.
func (s *simulation) empty(node int) {
	r := s.routers[node]
	settings := r.Settings()
	blank := settings
	none, _ := policy.Choose("none", "") // it is built in
	blank.Capacity, blank.Rules = 0, []core.Rule{{Policy: none}}
	r.Configure(blank)
	r.Configure(settings)
	if r.oracle != nil {
		r.worker.EvictBy(r.oracle)
	}
	r.settle(s.clock.Now())
}

func (s *simulation) reroute(changes []scenario.Reroute) {
	for _, c := range changes {
		if r := s.routers[c.Router]; c.Withdraw {
			r.RemoveNextHop(c.Prefix, r.faces[c.Neighbor].Face)
		} else {
			r.AddNextHop(s.clock.Now(), c.Prefix, core.NextHop{Face: r.faces[c.Neighbor].Face, Cost: uint64(c.Cost)})
			r.settle(s.clock.Now())
		}
	}
}
