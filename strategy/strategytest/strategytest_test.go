package strategytest_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/strategy"
	"github.com/ndnd-cached/ndnd-cached/strategy/strategytest"
)

type faulty func(*strategy.Interest)

func (f faulty) Interest(i *strategy.Interest) { f(i) }

func sendTo(i *strategy.Interest, hop int) {
	if len(i.Hops) > 0 {
		i.Send(i.Hops[hop%len(i.Hops)].Face)
	}
}

var hoard []string

var breaches = map[string]struct {
	strategy faulty
	want     string
}{
	"idle":     {func(*strategy.Interest) {}, "one hop: 0 of 100"},
	"careless": {func(i *strategy.Interest) { i.Send(i.Hops[0].Face) }, "panic"},
	"unseeded": {func(i *strategy.Interest) { sendTo(i, rand.Int()) }, "second run"},
	"hoarding": {func(i *strategy.Interest) { hoard = append(hoard, string(i.Name)); sendTo(i, 0) }, "heap grew"},
}

func init() {
	for name, b := range breaches {
		strategy.Register(strategy.Definition{Name: name, New: func(strategy.Env) (strategy.Strategy, error) { return b.strategy, nil }})
	}
}

func TestCheckFindsBreaches(t *testing.T) {
	if testing.Short() {
		t.Skip("a long run on one goroutine")
	}
	for name, b := range breaches {
		if err := strategytest.Check(name); err == nil || !strings.Contains(err.Error(), b.want) {
			t.Errorf("%s: got %v, want %q", name, err, b.want)
		}
	}
}
