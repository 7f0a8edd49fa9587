package workload

import (
	"math/rand/v2"
	"testing"
)

func TestCellsChangeNoDraw(t *testing.T) {
	for _, n := range []int{1, 2, 100, 5000, 1 << 30} {
		for _, law := range [][2]float64{{0, 0}, {0.8, 0}, {1, 0}, {1.2, 50}, {3, 0}, {20, 0}} {
			z, quick, plain := newZipf(n, law[0], law[1]), rand.New(rand.NewPCG(1, 2)), rand.New(rand.NewPCG(1, 2))
			for range 20000 {
				k, accepted := z.try(plain.Float64())
				for !accepted {
					k, accepted = z.try(plain.Float64())
				}
				if got := z.draw(quick); got != int(k)-1 {
					t.Fatalf("%d ranks, alpha and q %v: drew %d, want %v", n, law, got, k-1)
				}
			}
		}
	}
}
