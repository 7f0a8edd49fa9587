package strategy

func init() {
	Register(Definition{
		Name: "best-route", Version: 5, Stateless: true,
		Summary:    "sends an Interest to the cheapest next hop, and a retransmission to another",
		Parameters: suppressionParameters,
		New: func(env Env) (Strategy, error) {
			s, err := newSuppression(env.Parameters)
			return &bestRoute{suppression: s}, err
		},
	})
}

// bestRoute counts an Interest's retransmissions in its Memo.
type bestRoute struct {
	RelayNacks
	suppression
}

func (b *bestRoute) Interest(i *Interest) {
	switch {
	case i.Pending():
		if sinceSent(i) >= b.window(int(i.Memo)) {
			i.Memo++
			i.Send(nextToRetry(i))
		}
	case len(i.Hops) > 0:
		i.Send(i.Hops[0].Face)
	default:
		i.NoRoute()
	}
}
