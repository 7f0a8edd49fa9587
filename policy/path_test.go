package policy_test

import (
	"testing"

	"github.com/ndnd-cached/ndnd-cached/tags"
)

func TestPathCountsOnlyCaches(t *testing.T) {
	for capacity, want := range map[int]struct{ up, down tags.Set }{
		5: {pathTag(3, 0), pathTag(4, 2)},
		0: {pathTag(2, 0), pathTag(3, 1)},
	} {
		r := line(t, "lcd", capacity)[0]
		i := r.Interest(content(1), pathTag(2, 0))
		if i.Up != want.up {
			t.Errorf("capacity %d: the Interest leaves with %v, want %v", capacity, i.Up, want.up)
		}
		if got := r.Data(content(1), pathTag(4, 1), i.Request)[0]; got != want.down {
			t.Errorf("capacity %d: the Data leaves with %v, want %v", capacity, got, want.down)
		}
	}
}

func TestPathIsRebuiltForEachAggregatedDownstream(t *testing.T) {
	r := line(t, "lcd", 5)[0]
	deep := r.Interest(content(1), pathTag(3, 0)).Request
	shallow := r.Interest(content(1), pathTag(1, 0)).Request
	if got := r.Data(content(1), pathTag(5, 1), deep, shallow); got[0] != pathTag(5, 2) || got[1] != pathTag(3, 2) {
		t.Errorf("got %v, want TSI 5 and 3 with TSB 2", got)
	}
}
