package prefixmap

import (
	"math/rand/v2"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func TestLongestAgreesWithTryingEachPrefix(t *testing.T) {
	random, model := rand.New(rand.NewPCG(1, 2)), map[string]int{}
	name := func() (n ndn.Name) {
		for range random.IntN(5) {
			n = n.Append(ndn.Generic.Text([]string{"", "a", "ab", "\x08\x01a"}[random.IntN(4)]))
		}
		return n
	}
	var m Map[int]
	for step := 1; step < 20_000; step++ {
		if prefix := name(); random.IntN(3) == 0 {
			m.Set(prefix, step)
			model[prefix.String()] = step
		} else {
			m.Delete(prefix)
			delete(model, prefix.String())
		}
		probe, want := name(), 0
		for depth := probe.Len(); depth >= 0 && want == 0; depth-- {
			want = model[probe.Prefix(depth).String()]
		}
		if got, ok := m.Longest(probe); got != want || ok != (want != 0) || m.Len() != len(model) {
			t.Fatalf("step %d: %s matches %d, want %d", step, probe, got, want)
		}
	}
}
