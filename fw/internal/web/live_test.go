package web

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/tags"
)

func from(distance int) *tags.Set {
	var set tags.Set
	set.SetDistance(distance)
	return &set
}

func TestCachedNamesShowWhatThePolicyKeeps(t *testing.T) {
	for placement, want := range map[string][3]bool{
		"lce": {}, "cost": {true, true, false}, "marking": {false, false, true},
	} {
		r := newRouter(t, placement, 10, 1)
		r.fetch("/video/a", nil)
		row := r.view().Cached.Names[0]
		if got := [3]bool{row.Popularity != nil, row.Distance != nil, row.Mark != nil}; got != want || row.Name != "/video/a" {
			t.Errorf("%s: %s has popularity, distance, mark: %v, want %v", placement, row.Name, got, want)
		}
	}
}

func TestThePopularNameComesFirst(t *testing.T) {
	r := newRouter(t, "cost", 100, 1)
	for i := range 30 { // the metacache ranks names asked for once in their order of arrival
		r.fetch(fmt.Sprintf("/video/%02d", 29-i), nil)
	}
	if top := r.view().Cached; len(top.Names) != topNames || top.Names[0].Name != "/video/29" || top.PerStep != 0 {
		t.Errorf("got %+v", top)
	}
}

func TestALargeCacheIsRankedOverSeveralSteps(t *testing.T) {
	const packets, last = 2*namesPerStep + 10, "/video/zzzzz"
	r := newRouter(t, "grd", packets, 1)
	for i := range packets - 1 {
		r.fetch(fmt.Sprintf("/video/%05d", i), from(1))
	}
	r.fetch(last, from(9))

	// The leader is met in the third step, and stays when the sweep starts again.
	for step, want := range []bool{false, false, true, true} {
		if top := r.view().Cached; (top.Names[0].Name == last) != want || top.PerStep != namesPerStep {
			t.Fatalf("step %d: %s leads, %d names a step", step, top.Names[0].Name, top.PerStep)
		}
	}
	r.Engine.Control(func(router *core.Router, _ core.Time) { router.EraseCached(ndn.MustParseName(last), 1) })
	if r.view().Cached.Names[0].Name == last {
		t.Error("a name that left the cache still leads")
	}
}

func TestALargeFIBIsSampledAndLongNamesAreCut(t *testing.T) {
	r := newRouter(t, "lce", 10, 1)
	r.Engine.Control(func(router *core.Router, now core.Time) {
		for i := range 2 * maxRoutes {
			router.AddNextHop(now, ndn.MustParseName(fmt.Sprintf("/p/%d", i)), core.NextHop{Face: &r.up})
		}
	})
	r.fetch("/video/"+strings.Repeat("x", 4000)+"/seg=3", nil)
	view := r.view()
	if len(view.Routes) != maxRoutes || view.RouteCount != 2*maxRoutes+1 {
		t.Errorf("%d of %d routes", len(view.Routes), view.RouteCount)
	}
	if name := view.Cached.Names[0].Name; len(name) > maxNameText+len("…") || !strings.HasSuffix(name, "x/seg=3") {
		t.Errorf("name %s", name)
	}
}
