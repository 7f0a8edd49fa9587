package strategy

import "github.com/ndnd-cached/ndnd-cached/ndn"

func init() {
	Register(Definition{
		Name: "self-learning", Stateless: true, FindsRoutes: true,
		Summary: "floods an Interest that has no route, and learns one from the announcement on its Data",
		New:     func(Env) (Strategy, error) { return selfLearning{}, nil },
	})
}

// selfLearning needs no routing protocol. An Interest is a discovery until a router knows a route for it.
type selfLearning struct{}

func (selfLearning) Interest(i *Interest) {
	switch {
	case i.Prefix != nil:
		i.NonDiscovery = true
		for _, hop := range i.Hops {
			i.Send(hop.Face)
		}
	case i.NonDiscovery:
		i.NoRoute()
	default:
		i.Flood()
	}
}

// Data learns from the answer to a discovery. The router at which a neighbour's discovery ended announces its route.
func (selfLearning) Data(i *Interest, d *Data) {
	u := i.Upstream(d.From)
	if u == nil {
		return
	}
	var discovery, neighbour bool
	for _, down := range i.Downstreams() {
		if down.Expiry > i.Now {
			discovery, neighbour = discovery || !down.NonDiscovery, neighbour || !down.Local
		}
	}
	d.Learn, d.Announce = !u.NonDiscovery, u.NonDiscovery && discovery && neighbour
}

// Nack takes a broken route down, so that the consumer's next try is a discovery.
func (selfLearning) Nack(i *Interest, n *Nack) {
	if n.Reason == ndn.NackNoRoute {
		i.End(n.Reason)
		n.Unlearn = true
	}
}
