package main

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/strategy"
)

// rotate gives each new Interest to the next hop in turn, and goes on to the following one while there is no answer.
type rotate struct {
	strategy.RelayNacks
	patience time.Duration
	turn     uint64
}

func (r *rotate) Interest(i *strategy.Interest) {
	if !i.Pending() {
		i.Memo, r.turn = r.turn, r.turn+1
		r.Wake(i)
	}
}

func (r *rotate) Wake(i *strategy.Interest) {
	if len(i.Hops) == 0 {
		i.NoRoute()
		return
	}
	i.Send(i.Hops[i.Memo%uint64(len(i.Hops))].Face)
	i.Memo++
	i.WakeAfter(r.patience)
}

func init() {
	strategy.Register(strategy.Definition{
		Name:       "rotate",
		Summary:    "uses the next hops in turn",
		Parameters: []strategy.Parameter{{Name: "patience", Help: "milliseconds before another hop is tried", Default: 200, Min: 1}},
		New: func(env strategy.Env) (strategy.Strategy, error) {
			return &rotate{patience: env.Parameters.Duration("patience")}, nil
		},
	})
}
