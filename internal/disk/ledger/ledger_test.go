package ledger

import (
	"encoding/binary"
	"math/rand/v2"
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func randomName(random *rand.Rand, components int) (name ndn.Name) {
	for range components {
		name = name.Append(ndn.Generic.Text(string(rune('a' + random.IntN(3)))))
	}
	return name
}

func TestCopiesMergeInAnyOrderAndVoidWhatTheirErasuresDo(t *testing.T) {
	for seed := range uint64(200) {
		random, copies := rand.New(rand.NewPCG(seed, 0)), [2]*Ledger{{}, {}}
		var all []Erasure
		for _, serial := range random.Perm(8) {
			e := Erasure{Prefix: randomName(random, random.IntN(4)), Serial: int64(1 + serial)}
			if random.IntN(2) == 0 {
				e.Through = append(e.Prefix.Clone(), randomName(random, 1)...)
			}
			all, copies[serial%2] = append(all, e), copies[serial%2].With(Erasing(e))
		}
		both, purged, err := Decode(copies[0].With(copies[1]).Encode(3))
		if err != nil || purged != 3 || !both.SameErasures(copies[1].With(copies[0])) || both.With(copies[0]) != both {
			t.Fatalf("seed %d: %+v, %v", seed, both, err)
		}
		for range 50 {
			name, serial, want := randomName(random, 1+random.IntN(4)), random.Int64N(9), false
			for _, e := range all {
				want = want || name.HasPrefix(e.Prefix) && serial < e.Serial && e.reaches(name)
			}
			if both.Voids(name, serial) != want {
				t.Fatalf("seed %d: %s at %d is void: %v", seed, name, serial, !want)
			}
		}
	}
}

func FuzzDecode(f *testing.F) {
	sample := Erasing(Erasure{Prefix: ndn.MustParseName("/a"), Through: ndn.MustParseName("/a/seg=3"), Serial: 5}).
		With(Mounting(Mount{"/mnt/a/cache", "/mnt/a", 4})).Encode(5)
	f.Add(sample[:len(sample)-8])
	f.Fuzz(func(t *testing.T, text []byte) {
		l, purged, err := Decode(binary.LittleEndian.AppendUint64(text[:len(text):len(text)], xxh3.Hash(text)))
		if err != nil {
			return
		}
		if again, _, err := Decode(l.Encode(purged)); err != nil || !again.SameErasures(l) {
			t.Errorf("%s comes back as %+v, %v", text, again, err)
		}
	})
}
