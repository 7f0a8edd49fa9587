package deletequeue

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestQueueAgreesWithASliceThatInsertsAtThreeQuarters(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		q, order, sizes := New(), []uint64(nil), map[uint64]int64{}
		drop := func(id uint64) { order = slices.DeleteFunc(order, func(o uint64) bool { return o == id }) }
		ids := rapid.Uint64Range(0, 30)
		t.Repeat(map[string]func(*rapid.T){
			"grow": func(t *rapid.T) {
				id, bytes := ids.Draw(t, "id"), 100-rapid.Int64Range(0, 150).Draw(t, "less")
				q.Grow(id, bytes)
				if sizes[id] == 0 {
					order = slices.Insert(order, len(order)-len(order)/4, id)
				}
				if sizes[id] += bytes; sizes[id] <= 0 {
					drop(id)
					delete(sizes, id)
				}
			},
			"touch": func(t *rapid.T) {
				id := ids.Draw(t, "id")
				if q.Touch(id); sizes[id] > 0 {
					drop(id)
					order = append(order, id)
				}
			},
			"free": func(t *rapid.T) {
				bytes := rapid.Int64Range(0, 200).Draw(t, "bytes")
				q.Free(bytes, func(id uint64) {
					if bytes <= 0 || id != order[0] {
						t.Fatalf("freed %d with %d bytes to go from %v", id, bytes, order)
					}
					bytes, order = bytes-sizes[id], order[1:]
					delete(sizes, id)
				})
				if bytes > 0 && len(order) > 0 {
					t.Fatalf("%d bytes were not freed", bytes)
				}
			},
			"": func(t *rapid.T) {
				var total int64
				for _, size := range sizes {
					total += size
				}
				if got := slices.Collect(q.All()); !slices.Equal(got, order) || q.Bytes() != total || q.rearLen != len(order)/4 {
					t.Fatalf("queue %v of %d bytes, want %v of %d", got, q.Bytes(), order, total)
				}
			},
		})
	})
}

func TestRestoredQueueKeepsItsOrderWithoutTheObjectsThatAreGone(t *testing.T) {
	q := New()
	for _, id := range []uint64{5, 3, 9, 1, 7} {
		q.Reserve(id)
	}
	for _, id := range []uint64{1, 2, 3, 5, 7} {
		q.Grow(id, 10)
	}
	q.Prune()
	if got, want := slices.Collect(q.All()), []uint64{5, 3, 1, 2, 7}; !slices.Equal(got, want) {
		t.Errorf("order %v, want %v", got, want)
	}
}

func BenchmarkTouch(b *testing.B) {
	const objects = 1_000_000
	q := New()
	for id := range uint64(objects) {
		q.Grow(id, 1)
	}
	for id := uint64(0); b.Loop(); id += 7919 {
		q.Touch(id % objects)
	}
}
