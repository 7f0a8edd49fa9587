package scenario

import (
	"fmt"
	"maps"
	"testing"
)

func TestCapacityFollowsCentrality(t *testing.T) {
	for want, given := range map[string]map[string]string{
		// Betweenness is 4, 6, 6 and 4 on the line. In the tree the leaves have two links, and the others three.
		"[20 30 30 20]":          {"topology": "line:4", "capacity-by": "betweenness"},
		"[0 50 50 0]":            {"topology": "line:4", "central": "2"},
		"[30 30 30 20 20 20 20]": {"topology": "tree:2x3", "capacity-by": "degree", "capacity": "170"},
	} {
		flags := map[string]string{"capacity": "100", "capacity-per": "network", "contents": "1000"}
		maps.Copy(flags, given)
		e, err := Load("", flags)
		if err != nil {
			t.Fatal(err)
		}
		var got []int
		trial := e.Trial(0)
		for _, node := range trial.Graph.Routers() {
			got = append(got, trial.sized.Capacity(node, trial.Combination().Capacity))
		}
		if fmt.Sprint(got) != want {
			t.Errorf("%v: got %v, want %s", given, got, want)
		}
	}
}
