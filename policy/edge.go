package policy

func init() {
	Register(Definition{
		Name:      "edge",
		Summary:   "only the first cache on the path is searched and filled",
		Source:    `Fayazbakhsh et al., "Less Pain, Most of the Gain: Incrementally Deployable ICN", SIGCOMM 2013`,
		Placement: func(env Env) Placement { return edge{path{env.Store}} },
	})
}

// edge caches for a router's own consumers and never for traffic in transit.
type edge struct{ path }

func (e edge) Interest(i *Interest) {
	e.path.Interest(i)
	i.Bypass = below(&i.Request) > 0
}

func (edge) Data(d *Data) bool { return nearest(d) == 0 }
