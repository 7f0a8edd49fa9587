package sim

import (
	"context"

	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/belady"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/traffic"
)

// attachBelady reads the trial's requests ahead. A flow is a consumer and a producer.
func (s *simulation) attachBelady(ctx context.Context) error {
	t := s.trial
	if t.Combination().Replacement != scenario.Belady {
		return nil
	}
	future, consumers := belady.New(), t.Graph.Consumers()
	err := traffic.Foresee(ctx, t, func(name ndn.Name, consumer, producer int) error {
		return future.Foresee(name, belady.Flow(producer*len(consumers)+consumer))
	})
	if err != nil {
		return err
	}
	strays := len(t.Discovery) > 0 || len(t.Events) > 0 || len(t.Strategy) > 0
	for _, node := range t.Graph.Routers() {
		r := s.routers[node]
		r.oracle = future.NewCache(func(flow belady.Flow) bool {
			return strays || t.Crosses(consumers[int(flow)%len(consumers)], int(flow)/len(consumers), node)
		})
		r.worker.EvictBy(r.oracle)
	}
	s.hosts.Observe(traffic.Observer{Asked: future.Asked, Settled: future.Answered})
	return nil
}
