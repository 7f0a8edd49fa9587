package nametree

import (
	"bytes"
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

type names map[uint32]ndn.Name

func (n names) Name(item uint32) ndn.Name     { return n[item] }
func (names) FreshUntil(uint32) time.Duration { return 0 }

// Runs of segments take the shortcut from the latest item. Jumps and removals take it away.
func TestOrderHoldsForRunsJumpsAndRemovals(t *testing.T) {
	items, random := names{}, rand.New(rand.NewPCG(1, 2))
	tree := New(items)
	var object, segment uint64
	for step := range 5000 {
		item := 1 + random.Uint32N(200)
		if step%7 == 0 && tree.latest != 0 {
			item = tree.latest
		}
		if items[item] != nil {
			tree.Remove(item)
			delete(items, item)
			continue
		}
		if segment++; random.IntN(20) == 0 {
			object, segment = random.Uint64N(3), random.Uint64N(300)
		}
		items[item] = ndn.Name{}.Append(ndn.Generic.Text("a-long-prefix"), ndn.Version.Number(object), ndn.Segment.Number(segment))
		tree.Insert(item)

		var got []uint32
		for at := tree.First(nil); at != 0; at = tree.Next(at) {
			got = append(got, at)
		}
		want := slices.SortedFunc(maps.Keys(items), func(a, b uint32) int {
			return cmp.Or(bytes.Compare(items[a], items[b]), cmp.Compare(a, b))
		})
		if !slices.Equal(got, want) {
			t.Fatalf("step %d: order %v, want %v", step, got, want)
		}
	}
}
