package metacache_test

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/ndnd-cached/ndnd-cached/metacache"
)

// anyKey draws from few keys, whose low 32 bits often collide.
func anyKey(t *rapid.T) uint64 {
	n := rapid.Uint64Range(0, 15).Draw(t, "key")
	return n<<32 | n%5
}

func anyLimit(t *rapid.T) int { return rapid.IntRange(0, 10).Draw(t, "limit") }

func TestClimbMatchesAList(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		limit, list := anyLimit(t), []uint64{}
		c := metacache.NewClimb(limit)
		t.Repeat(map[string]func(*rapid.T){
			"request": func(t *rapid.T) {
				key := anyKey(t)
				if at := slices.Index(list, key); at > 0 {
					list[at-1], list[at] = key, list[at-1]
				} else if at < 0 && limit > 0 {
					list = append(list[:min(len(list), limit-1)], key)
				}
				if got, ok := c.Request(key); ok != (limit > 0) || ok && list[got] != key {
					t.Fatalf("Request gave %d, %v in %v", got, ok, list)
				}
			},
			"resize": func(t *rapid.T) {
				limit = anyLimit(t)
				c.Resize(limit)
				list = list[:min(len(list), limit)]
			},
			"": func(t *rapid.T) {
				for want, key := range list {
					if got, ok := c.Position(key); !ok || got != want || c.Len() != len(list) {
						t.Fatalf("position %d, %v of %d; want %d of %d", got, ok, c.Len(), want, len(list))
					}
				}
			},
		})
	})
}

func TestRecentMatchesAList(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		limit, list := anyLimit(t), []uint64{}
		r := metacache.NewRecent(limit)
		forget := func(key uint64, known bool) {
			if known != slices.Contains(list, key) {
				t.Fatalf("known is %v for %d in %v", known, key, list)
			}
			list = slices.DeleteFunc(list, func(k uint64) bool { return k == key })
		}
		for range 300 {
			switch key, action := anyKey(t), rapid.IntRange(0, 9).Draw(t, "action"); {
			case action == 9:
				limit = anyLimit(t)
				r.Resize(limit)
			case action >= 7:
				forget(key, r.Remove(key))
			default:
				forget(key, r.Add(key))
				list = append(list, key)
			}
			if list = list[max(len(list)-limit, 0):]; r.Len() != len(list) {
				t.Fatalf("%d names, want %v", r.Len(), list)
			}
		}
	})
}

func TestTableKeepsEachValueWithItsName(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		limit := anyLimit(t)
		table := metacache.NewTable(limit, func(v *uint64) float64 { return float64(*v) })
		for range 300 {
			key := anyKey(t)
			found := table.Find(key) != nil
			switch action := rapid.IntRange(0, 9).Draw(t, "action"); {
			case action == 9:
				limit = anyLimit(t)
				table.Resize(limit)
			case action >= 7:
				if v, known := table.Take(key); known != found || known && v != key+1 || table.Find(key) != nil {
					t.Fatalf("Take(%d) gave %d, %v", key, v, known)
				}
			default:
				v, known := table.Add(key)
				if known != found || known && *v != key+1 || !known && *v != 0 || table.Find(key) != v {
					t.Fatalf("Add(%d) gave %d, %v", key, *v, known)
				}
				*v = key + 1
			}
			if table.Len() > max(limit, 1) {
				t.Fatalf("%d names at a limit of %d", table.Len(), limit)
			}
		}
	})
}

func TestCountsKeepAFrequentNameThroughAScan(t *testing.T) {
	counts := metacache.NewCounts(8, 1<<20)
	counts.Request(0)
	counts.Request(0)
	for key := range uint64(10_000) {
		counts.Request(key + 1)
	}
	if counts.Count(0) != 2 || counts.Len() != 8 {
		t.Errorf("the count is %d among %d names, want 2 among 8", counts.Count(0), counts.Len())
	}
}

func TestFullTablesAllocateNothing(t *testing.T) {
	climb, recent, counts := metacache.NewClimb(100), metacache.NewRecent(100), metacache.NewCounts(100, 50)
	key := uint64(0)
	churn := func() {
		for range 1000 {
			key += 0x9e3779b97f4a7c15
			climb.Request(key)
			recent.Add(key)
			counts.Request(key)
		}
	}
	if allocations := testing.AllocsPerRun(3, churn); allocations > 0 {
		t.Errorf("%v allocations for 1,000 new names", allocations)
	}
}

func ExampleClimb() {
	list := metacache.NewClimb(3)
	for _, key := range []uint64{10, 20, 30, 30, 30, 40} {
		position, _ := list.Request(key)
		fmt.Print(position, " ")
	}
	_, known := list.Position(20)
	fmt.Println(known)
	// Output: 0 1 2 1 0 2 false
}

func ExampleCounts() {
	counts := metacache.NewCounts(100, 4)
	for range 9 {
		counts.Request(7)
		fmt.Print(counts.Count(7), " ")
	}
	// Output: 1 2 3 2 3 4 5 3 4
}
