package rib

import (
	"errors"
	"fmt"
	"maps"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

const closedFace = 99

type nextHop struct {
	prefix string
	face   core.FaceID
}

// fib holds the cost of each next hop, and counts the changes.
type fib struct {
	costs     map[nextHop]uint64
	inherited map[nextHop]int
	changes   int
}

func (*fib) HasFace(id core.FaceID) bool { return id != closedFace }

func (f *fib) Update(_ Entry, changes []Change) {
	f.changes += len(changes)
	for _, c := range changes {
		if key := (nextHop{c.Prefix.String(), c.Face}); c.Remove {
			delete(f.costs, key)
		} else {
			f.costs[key], f.inherited[key] = c.Cost, c.Inherited
		}
	}
}

func newTable(limit int) (*Table, *fib) {
	f := &fib{costs: map[nextHop]uint64{}, inherited: map[nextHop]int{}}
	return New(f, limit), f
}

func add(t testing.TB, table *Table, prefix string, route Route) {
	t.Helper()
	if err := table.Add(ndn.MustParseName(prefix), route); err != nil {
		t.Fatal(err)
	}
}

func TestInheritanceAndCapture(t *testing.T) {
	table, f := newTable(100)
	add(t, table, "/", Route{Face: 1, Cost: 50, Flags: control.ChildInherit})
	add(t, table, "/", Route{Face: 2, Cost: 60})
	add(t, table, "/a", Route{Face: 3, Cost: 30, Flags: control.ChildInherit})
	add(t, table, "/a", Route{Face: 3, Cost: 20, Origin: control.OriginStatic})
	add(t, table, "/a/b/c", Route{Face: 1, Cost: 70})
	add(t, table, "/x", Route{Face: 4, Flags: control.Capture | control.ChildInherit})
	add(t, table, "/x/y", Route{Face: 5})
	want := map[nextHop]uint64{
		{"/", 1}: 50, {"/", 2}: 60,
		{"/a", 1}: 50, {"/a", 3}: 20,
		{"/a/b/c", 1}: 70, {"/a/b/c", 3}: 30,
		{"/x", 4}: 0, {"/x/y", 4}: 0, {"/x/y", 5}: 0,
	}
	if !maps.Equal(f.costs, want) {
		t.Errorf("FIB is %v, want %v", f.costs, want)
	}
}

type routeKey struct {
	nextHop
	origin control.Origin
}

// derive computes the FIB from nothing, by walking up from each prefix.
func derive(routes map[routeKey]Route) map[nextHop]uint64 {
	costs := map[nextHop]uint64{}
	for key := range routes {
		name := ndn.MustParseName(key.prefix)
		nearest := map[core.FaceID]int{}
		for depth, captured := name.Len(), false; depth >= 0 && !captured; depth-- {
			for other, r := range routes {
				if other.prefix != name.Prefix(depth).String() {
					continue
				}
				captured = captured || r.Flags&control.Capture != 0
				at, found := nearest[r.Face]
				hop, applies := nextHop{key.prefix, r.Face}, depth == name.Len() || r.Flags&control.ChildInherit != 0
				if applies && (!found || at == depth && r.Cost < costs[hop]) {
					nearest[r.Face], costs[hop] = depth, r.Cost
				}
			}
		}
	}
	return costs
}

func TestIncrementalUpdatesAgreeWithRecomputation(t *testing.T) {
	keys := rapid.Custom(func(t *rapid.T) routeKey {
		prefix := rapid.SampledFrom([]string{"/", "/a", "/a/b", "/a/b/c", "/a/b/c/d", "/a/x", "/z"}).Draw(t, "prefix")
		return routeKey{nextHop{prefix, core.FaceID(rapid.IntRange(1, 3).Draw(t, "face"))}, control.Origin(rapid.IntRange(0, 1).Draw(t, "origin"))}
	})
	rapid.Check(t, func(t *rapid.T) {
		table, f := newTable(100)
		model := map[routeKey]Route{}
		for range 40 {
			switch key, action := keys.Draw(t, "key"), rapid.IntRange(0, 9).Draw(t, "action"); {
			case action < 6:
				model[key] = Route{
					Face: key.face, Origin: key.origin,
					Cost: rapid.Uint64Range(0, 3).Draw(t, "cost"), Flags: control.Flags(rapid.IntRange(0, 3).Draw(t, "flags")),
				}
				_ = table.Add(ndn.MustParseName(key.prefix), model[key])
			case action < 9:
				delete(model, key)
				table.Remove(ndn.MustParseName(key.prefix), key.face, key.origin)
			default:
				maps.DeleteFunc(model, func(k routeKey, _ Route) bool { return k.face == key.face })
				table.RemoveFace(key.face)
			}
			if want := derive(model); !maps.Equal(f.costs, want) || table.Len() != len(model) {
				t.Fatalf("%d routes give the FIB %v; want %d and %v", table.Len(), f.costs, len(model), want)
			}
		}
		for face := range core.FaceID(4) {
			table.RemoveFace(face)
		}
		if len(f.costs)+len(table.root.children)+len(table.byFace) > 0 {
			t.Fatalf("an empty table keeps %v, %v and %v", f.costs, table.root.children, table.byFace)
		}
	})
}

func TestARouteExpiresUnlessItIsRenewed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		table, _ := newTable(100)
		for _, prefix := range []string{"/lapses", "/renewed", "/kept"} {
			add(t, table, prefix, Route{Face: 1, Expires: time.Now().Add(time.Minute)})
		}
		add(t, table, "/renewed", Route{Face: 1, Expires: time.Now().Add(2 * time.Minute)})
		add(t, table, "/kept", Route{Face: 1})
		for _, want := range []int{3, 2, 1, 1} {
			time.Sleep(59 * time.Second)
			if table.Len() != want {
				t.Errorf("at %v: %v, want %d routes", time.Now(), table.Entries(), want)
			}
		}
	})
}

func TestRoutesAreRefusedPastTheLimitOrOnAClosedFace(t *testing.T) {
	table, _ := newTable(1)
	add(t, table, "/a", Route{Face: 1})
	add(t, table, "/a", Route{Face: 1, Cost: 5})
	if err := table.Add(ndn.MustParseName("/b/c"), Route{Face: 1}); !errors.Is(err, ErrFull) || len(table.root.children) != 1 {
		t.Errorf("got %v and %d subtrees", err, len(table.root.children))
	}
	if err := table.Add(ndn.MustParseName("/a"), Route{Face: closedFace}); !errors.Is(err, ErrNoFace) {
		t.Errorf("got %v", err)
	}
}

func TestAChangeTouchesOnlyWhatDependsOnIt(t *testing.T) {
	const routes = 10_000
	table, f := newTable(routes + 1)
	for i := range routes {
		add(t, table, fmt.Sprintf("/a/%d", i), Route{Face: 1, Flags: control.ChildInherit})
	}
	add(t, table, "/a", Route{Face: 2})
	add(t, table, "/a/7", Route{Face: 1, Flags: control.ChildInherit})
	if f.changes != routes+1 {
		t.Errorf("%d routes took %d changes", routes+1, f.changes)
	}
}

func TestOwnHopsRankBeforeInheritedOnesInAnyOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		prefixes := []string{"/a/b/c", "/a", "/"}
		table, f := newTable(100)
		for _, i := range rapid.Permutation([]int{0, 1, 2}).Draw(t, "order") {
			_ = table.Add(ndn.MustParseName(prefixes[i]), Route{Face: core.FaceID(i), Flags: control.ChildInherit})
		}
		rank := func(face core.FaceID) int { return f.inherited[nextHop{"/a/b/c", face}] }
		if rank(0) != 0 || rank(1) <= 0 || rank(2) <= rank(1) {
			t.Fatalf("ranks are %v", f.inherited)
		}
		_ = table.Add(ndn.MustParseName("/a/b/c"), Route{Face: 2})
		table.Remove(ndn.MustParseName("/a/b/c"), 0, 0)
		if rank(2) != 0 {
			t.Fatalf("a hop that became the prefix's own has rank %d", rank(2))
		}
	})
}
