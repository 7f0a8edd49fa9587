package policy_test

import (
	"testing"

	"github.com/ndnd-cached/ndnd-cached/policy/internal/rig"
)

func segment(object, number int) rig.Content {
	return rig.Content{ID: object, Part: 1 + number, Size: 1000}
}

func TestAdaptiveBeatsItsRivalsOnSegmentedObjects(t *testing.T) {
	hops := func(placement string) (sum int) {
		edge := line(t, placement, 200, 200)[0]
		for _, object := range zipf(1, 300, 0.8, 1500) {
			for number := range 5 + object*7%40 {
				sum += edge.Fetch(segment(object, number))
			}
		}
		return sum
	}
	ours := hops("adaptive")
	for _, rival := range []string{"lce", "tinylfu", "grd"} {
		if theirs := hops(rival); ours >= theirs {
			t.Errorf("%d hops, and %d with %s", ours, theirs, rival)
		}
	}
}

func TestAdaptiveLeavesTheTailColdWhenReadersStopEarly(t *testing.T) {
	const objects, head, whole = 20, 4, 64
	r := line(t, "adaptive", objects*head+20)[0]
	for n, object := range zipf(1, objects, 0, 3000) {
		length := head
		if n%20 == 0 {
			length = whole
		}
		for number := range length {
			r.Fetch(segment(object, number))
		}
	}
	heads := 0
	for _, c := range r.Drain() {
		if c.Part <= head {
			heads++
		}
	}
	if heads < objects*head*95/100 {
		t.Errorf("it holds %d of the %d segments that every reader wants", heads, objects*head)
	}
}

func TestAdaptiveCountsEachReaderOfARunOnce(t *testing.T) {
	popularity := func(lag int) float64 {
		r := line(t, "adaptive", 1000)[0]
		for number := range 32 + lag {
			if number < 32 {
				r.Fetch(segment(1, number))
			}
			if number >= lag {
				r.Fetch(segment(1, number-lag))
			}
		}
		tail, head := r.Explain(segment(1, 31)), r.Explain(segment(1, 0))
		ofTail, _ := tail.Popularity()
		ofHead, _ := head.Popularity()
		return ofTail / ofHead
	}
	for _, lag := range []int{0, 3, 32} {
		wantNear(t, "the popularity of the last segment over that of the first", popularity(lag), 1, 0.1)
	}
}
