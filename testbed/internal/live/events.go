package live

import (
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/site"
)

// empty and reroute stop the trial's time while the daemons obey. A failure ends the trial's context.
func (b *bench) empty(node int) {
	b.loop.pause(func() {
		if err := b.routers[node].Empty(b.ctx); err != nil {
			b.fail(b.blame(node, err))
		}
	})
}

func (b *bench) reroute(changes []scenario.Reroute) {
	byRouter := map[int][]site.Route{}
	for _, c := range changes {
		route := site.Route{Prefix: c.Prefix, URI: b.routers[c.Router].faces[c.Neighbor].uri, Cost: uint64(c.Cost), Withdraw: c.Withdraw}
		byRouter[c.Router] = append(byRouter[c.Router], route)
	}
	b.loop.pause(func() {
		_ = b.eachRouter(func(node int, r *router) error { return r.Reroute(b.ctx, byRouter[node]) })
	})
}
