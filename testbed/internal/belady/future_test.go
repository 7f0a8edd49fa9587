package belady

import (
	"errors"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func TestTheLastInterestWithinTheLimitIsTaken(t *testing.T) {
	f, name := New(), ndn.MustParseName("/a")
	f.count, f.interests = MaxInterests-1, make([][]interest, MaxInterests/block+1)
	f.interests[MaxInterests/block] = make([]interest, block)
	if first, second := f.Foresee(name, 0), f.Foresee(name, 0); first != nil || !errors.Is(second, ErrTooLong) {
		t.Errorf("got %v and %v", first, second)
	}
}

func TestACacheLooksPastAnInterestThatNeverReachedIt(t *testing.T) {
	f, a, b := New(), ndn.MustParseName("/a"), ndn.MustParseName("/b")
	for _, name := range []ndn.Name{a, b, a, b, a} {
		if err := f.Foresee(name, 0); err != nil {
			t.Fatal(err)
		}
	}
	c := f.NewCache(func(Flow) bool { return true })
	f.Asked(0, a)
	c.Insert(1, a)
	f.Asked(1, b)
	c.Insert(2, b)
	f.Asked(2, a)
	if c.Victim() != 2 {
		t.Error("a packet is the victim while its Interest is on the way")
	}
	if f.Answered(a); c.Victim() != 1 {
		t.Error("a packet is kept for an Interest that was answered below")
	}
}
