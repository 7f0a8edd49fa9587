package policy_test

import (
	"fmt"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/tags"
)

func marked(tsi, tsb int, cs tags.Mark) tags.Set {
	s := pathTag(tsi, tsb)
	s.SetMark(cs)
	return s
}

func TestMarkingStoresByEquation1(t *testing.T) {
	for _, c := range []struct {
		below int
		cs    tags.Mark
		want  float64
	}{
		{3, tags.New, 2. / 5}, {3, tags.StoredOnce, 1. / 5}, {3, tags.StoredTwice, 0}, {3, tags.StoredInFlow, 0},
		{0, tags.New, 1}, {0, tags.StoredOnce, 1}, {0, tags.StoredTwice, 0}, {0, tags.StoredInFlow, 0},
	} {
		got := storedShare(line(t, "marking", 5)[0], pathTag(c.below, 0), marked(c.below+2, 1, c.cs))
		wantNear(t, fmt.Sprint(c), got, c.want, 0.015)
	}
}

func TestMarkingServesACopyWithTheNextMark(t *testing.T) {
	for arrived, want := range map[tags.Mark]tags.Mark{tags.New: tags.StoredOnce, tags.StoredOnce: tags.StoredTwice} {
		r := line(t, "marking", 1)[0]
		consumer := r.Interest(content(1), tags.Set{}).Request
		router := r.Interest(content(1), pathTag(2, 0)).Request
		if got := r.Data(content(1), marked(1, 0, arrived), consumer, router)[1]; got != marked(3, 1, tags.StoredInFlow) {
			t.Errorf("a router that stores forwards %v, want mark 11", got)
		}
		if _, got := r.Exchange(content(1), pathTag(2, 0)); got != marked(2, 0, want) {
			t.Errorf("a copy stored from %02b is served with %v, want mark %02b", arrived, got, want)
		}
	}
}

func TestMarkingMakesOneCopyAFlowAndKeepsTwo(t *testing.T) {
	routers, most := line(t, "marking", 3, 3, 0, 3, 3, 3), 0
	for _, id := range zipf(1, 30, 0.8, 5000) {
		before := len(holders(routers, id))
		routers[0].Fetch(content(id))
		after := len(holders(routers, id))
		if most = max(most, after); after > before+1 || after == 0 {
			t.Fatalf("one flow took content %d from %d copies to %d", id, before, after)
		}
	}
	if most != 2 {
		t.Errorf("a content had up to %d copies, want 2", most)
	}
}
