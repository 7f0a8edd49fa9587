package index

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// An entry's slab counts the edits of its name here. Some names are longer than a page, and some come twice in an update.
func TestLookupsAndEditsSeeEveryEarlierChange(t *testing.T) {
	dir, _ := newDir(t)
	x, err := Create(dir, "index")
	must(t, err)
	defer x.Close()
	random, names := rand.New(rand.NewPCG(1, 2)), make([]ndn.Name, 6000)
	for i := range names {
		padding := 40
		if i%1000 == 999 {
			padding = 5000
		}
		names[i] = ndn.MustParseName(fmt.Sprintf("/p/%04d/%s", i, strings.Repeat("x", padding)))
	}
	slabOf := func(e Entry) uint64 { return append(e.Pieces, Piece{})[0].Slab }
	model, entries := map[string]uint64{}, make([]Entry, len(names))
	for round := range 30 {
		changed, first := make([]ndn.Name, 1+round*round), random.IntN(len(names))
		for i := range changed {
			changed[i] = names[(first+random.IntN(len(changed)*(1+round%3*4)))%len(names)]
		}
		if round%4 > 0 {
			slices.SortFunc(changed, func(a, b ndn.Name) int { return bytes.Compare(a, b) })
		}
		must(t, x.Update(changed, func(i int, e Entry) Entry {
			key := string(changed[i])
			if slabOf(e) != model[key] {
				t.Errorf("round %d: the edit of %.20s sees %d, not %d", round, changed[i], slabOf(e), model[key])
			}
			if model[key]++; random.IntN(5) == 0 {
				delete(model, key)
				return Entry{}
			}
			return Entry{Pieces: []Piece{{Slab: model[key], Length: 1, Places: chunk.Only(0)}}}
		}))
		if round%10 == 9 {
			must(t, x.Shrink("scratch"))
		}
		must(t, x.GetAll(names, entries))
		for i, name := range names {
			if slabOf(entries[i]) != model[string(name)] {
				t.Fatalf("round %d: %.20s has %d, not %d", round, name, slabOf(entries[i]), model[string(name)])
			}
		}
	}
	if found, _, err := verify(dir, "index", func() {}); found != len(model) {
		t.Errorf("the file has %d of %d entries; error %v", found, len(model), err)
	}
}
