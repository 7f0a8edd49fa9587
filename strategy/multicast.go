package strategy

func init() {
	Register(Definition{
		Name: "multicast", Version: 5, Stateless: true, SilentOnLoops: true,
		Summary:    "sends an Interest to every next hop, also to one that is added while it is pending",
		Parameters: suppressionParameters,
		New: func(env Env) (Strategy, error) {
			s, err := newSuppression(env.Parameters)
			return &multicast{s}, err
		},
	})
}

// multicast neither sends nor relays Nacks.
type multicast struct{ suppression }

func (m *multicast) Interest(i *Interest) {
	for _, hop := range i.Hops {
		if !m.holds(i, hop.Face) {
			i.Send(hop.Face)
		}
	}
}

func (*multicast) NewHop(i *Interest, face FaceID) { i.Send(face) }
