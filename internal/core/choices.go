package core

import (
	"iter"
	"math/rand/v2"
	"sync"

	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/strategy"
)

// An instance is the strategy of one prefix. All workers share it, so that what
// it measures and how often it probes do not depend on their number.
type instance struct {
	strategy.Strategy
	choice                                strategy.Choice
	serial                                uint32
	stateless, silentOnLoops, watchesData bool

	// Unless it is stateless, workers take turns.
	mu   sync.Mutex
	user *Worker
}

// SetStrategy chooses the strategy for the names under a prefix. If that has it already, its measurements stay.
func (r *Router) SetStrategy(prefix ndn.Name, choice strategy.Choice) {
	if old, ok := r.strategies.Get(prefix); ok && old.choice == choice {
		return
	}
	r.instances++
	d := choice.Definition()
	s := &instance{choice: choice, serial: r.instances, stateless: d.Stateless, silentOnLoops: d.SilentOnLoops, user: r.workers[0]}
	s.Strategy = choice.New(strategy.Env{
		Rand:    rand.New(rand.NewChaCha8(r.derive("strategy"+string(prefix), 0))),
		Evicted: func() { s.user.Dropped(DropMeasurement, 1) },
	})
	_, s.watchesData = s.Strategy.(strategy.DataWatcher)
	r.strategies.Set(prefix, s)
}

// UnsetStrategy lets a prefix inherit its strategy. The root keeps its own.
func (r *Router) UnsetStrategy(prefix ndn.Name) {
	if len(prefix) > 0 {
		r.strategies.Delete(prefix)
	}
}

// StrategyChoices yields each prefix that has a strategy of its own, in no particular order.
func (r *Router) StrategyChoices() iter.Seq2[ndn.Name, strategy.Choice] {
	return func(yield func(ndn.Name, strategy.Choice) bool) {
		for prefix, s := range r.strategies.All() {
			if !yield(prefix, s.choice) {
				return
			}
		}
	}
}

// watchesHops reports whether the strategy of any name under a prefix does. For
// other prefixes, a new next hop need not be offered to each entry of the PIT.
func (r *Router) watchesHops(prefix ndn.Name) bool {
	own := r.strategy(prefix)
	for chosen, s := range r.strategies.All() {
		if _, ok := s.Strategy.(strategy.HopWatcher); ok && (s == own || chosen.HasPrefix(prefix)) {
			return true
		}
	}
	return false
}

func (r *Router) strategy(name ndn.Name) *instance {
	s, _ := r.strategies.Longest(name)
	return s
}
