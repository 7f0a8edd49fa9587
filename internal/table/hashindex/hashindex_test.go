package hashindex

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAgreesWithAMapOfLists(t *testing.T) {
	for seed := range uint64(20) {
		random, model := rand.New(rand.NewPCG(seed, 0)), map[uint64][]uint32{}
		var index Index
		size := 0
		for value := uint32(1); value < 3000; value++ {
			// Few hashes around the end of the array make long runs that wrap.
			hash := uint64(uint32(random.IntN(60) - 30))
			if have := model[hash]; len(have) > 0 && random.IntN(100) < 50 {
				at := random.IntN(len(have))
				index.Delete(hash, have[at])
				index.Delete(hash, value) // is absent
				model[hash], size = slices.Delete(have, at, at+1), size-1
			} else {
				index.Insert(hash, value)
				model[hash], size = append(have, value), size+1
			}
			probe := uint64(uint32(random.IntN(60) - 30))
			if got := slices.Sorted(index.Candidates(probe)); !slices.Equal(got, model[probe]) || index.Len() != size {
				t.Fatalf("seed %d: hash %x has %v of %d, want %v of %d", seed, probe, got, index.Len(), model[probe], size)
			}
		}
	}
}
