package discovery

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// The paper puts the global resolver at the root, and the others at the heads of the subtrees.
func TestATreeIsDividedAsInThePaper(t *testing.T) {
	for _, delay := range []tomlfile.Duration{0, tomlfile.Duration(time.Millisecond)} {
		graph, err := topology.Build(topology.Spec{Source: "tree:2x4", Properties: topology.Properties{Delay: &delay}})
		if err != nil {
			t.Fatal(err)
		}
		m := NewMap(graph)
		plan, height := Plan{Map: m, Levels: m.Partition(m.EvenRadii(3))}, graph.Levels()
		for _, leaf := range slices.DeleteFunc(graph.Routers(), func(router int) bool { return height[router] != 1 }) {
			var got []string
			for _, area := range plan.AreasOf(leaf) {
				got = append(got, fmt.Sprintf("%d at height %d", len(area.Routers), height[area.Site]))
			}
			if want := []string{"3 at height 2", "7 at height 3", "15 at height 4"}; !slices.Equal(got, want) {
				t.Errorf("areas of %s: got %q, want %q", graph.Nodes[leaf].Name, got, want)
			}
		}
	}
}

func TestAreasNestAndKeepTheirRadius(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var spec topology.Spec
		for node := range rapid.IntRange(1, 25).Draw(t, "nodes") {
			for _, to := range rapid.SliceOfN(rapid.IntRange(0, node), 1, 2).Draw(t, "neighbours") {
				delay := tomlfile.Duration(time.Duration(rapid.IntRange(0, 20).Draw(t, "delay")) * time.Millisecond)
				spec.Links = append(spec.Links, topology.LinkSpec{
					From: fmt.Sprint("n", node+1), To: fmt.Sprint("n", to), Properties: topology.Properties{Delay: &delay},
				})
			}
		}
		graph, err := topology.Build(spec)
		if err != nil {
			t.Fatal(err)
		}
		m := NewMap(graph)
		radii := m.EvenRadii(rapid.IntRange(1, 5).Draw(t, "levels"))
		for level, areas := range m.Partition(radii)[:len(radii)] {
			var members []int
			for _, area := range areas {
				members = append(members, area.Routers...)
				for _, router := range area.Routers {
					if !slices.Contains(area.Parent.Routers, router) || m.distance(router, area.Site) > radii[level] {
						t.Fatalf("router %d is outside its parent area, or beyond %v at level %d", router, radii[level], level)
					}
				}
			}
			if slices.Sort(members); !slices.Equal(members, graph.Routers()) {
				t.Fatalf("level %d has the routers %v", level, members)
			}
		}
	})
}
