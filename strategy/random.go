package strategy

import "math/rand/v2"

func init() {
	Register(Definition{
		Name:    "random",
		Summary: "sends each Interest, and each retransmission, to a next hop drawn at random",
		New:     func(env Env) (Strategy, error) { return random{rand: env.Rand}, nil },
	})
}

type random struct {
	RelayNacks
	rand *rand.Rand
}

func (r random) Interest(i *Interest) {
	if len(i.Hops) == 0 {
		i.NoRoute()
		return
	}
	i.Send(i.Hops[r.rand.IntN(len(i.Hops))].Face)
}
