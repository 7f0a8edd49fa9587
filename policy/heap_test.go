package policy

import (
	"maps"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestHeapYieldsTheLowestWorth(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		h, model := heap{}, map[Slot]float64{}
		for range 300 {
			slot, worth := Slot(rapid.IntRange(1, 60).Draw(t, "slot")), float64(rapid.IntRange(0, 40).Draw(t, "worth"))
			switch _, present := model[slot]; {
			case !present:
				h.add(slot, worth)
				model[slot] = worth
			case worth < 10:
				h.remove(slot)
				delete(model, slot)
			default:
				h.update(slot, worth)
				model[slot] = worth
			}
			if len(model) > 0 {
				want := slices.Min(slices.Collect(maps.Values(model)))
				if got, present := model[h.lowest()]; !present || got != want || h.worth(h.lowest()) != want {
					t.Fatalf("slot %d is on top, but the lowest worth in %v is %v", h.lowest(), model, want)
				}
			}
		}
	})
}
