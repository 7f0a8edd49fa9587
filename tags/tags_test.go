package tags_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/tags"
)

func TestSettersSaturate(t *testing.T) {
	var s tags.Set
	for _, c := range []struct{ tsi, tsb, wantTSI, wantTSB int }{{300, 300, 255, 255}, {2, 5, 2, 2}, {-1, -1, 0, 0}} {
		s.SetPath(c.tsi, c.tsb)
		if tsi, tsb, ok := s.Path(); tsi != c.wantTSI || tsb != c.wantTSB || !ok {
			t.Errorf("%v: got %d, %d, %v", c, tsi, tsb, ok)
		}
	}
	for given, want := range map[int]int{-3: 1, 0: 1, 1000: 255} {
		s.SetDistance(given)
		if got, _ := s.Distance(); got != want {
			t.Errorf("distance %d became %d, want %d", given, got, want)
		}
	}
	for given, want := range map[float64]float64{-1: 0, math.NaN(): 0, math.Inf(1): tags.MaxPopularity} {
		s.SetPopularity(given)
		if got, _ := s.Popularity(); got != want {
			t.Errorf("popularity %v became %v, want %v", given, got, want)
		}
	}
}

func TestAFullSetTakesNoNewField(t *testing.T) {
	var s tags.Set
	if s.SetField(0, 1); !s.Empty() {
		t.Error("field 0 was set")
	}
	for id := range tags.Field(tags.MaxFields + 1) {
		s.SetField(id+1, 1)
	}
	s.SetField(tags.MaxFields, 7)
	if v, _ := s.Field(tags.MaxFields); v != 7 {
		t.Errorf("the last field is %d after it was set to 7", v)
	}
	if _, ok := s.Field(tags.MaxFields + 1); ok {
		t.Error("a field beyond the room was set")
	}
}

func TestADeletedFieldLeavesNoTrace(t *testing.T) {
	var s, want tags.Set
	s.SetField(1, 10)
	s.SetField(2, 20)
	s.DeleteField(1)
	s.DeleteField(3)
	if want.SetField(2, 20); s != want {
		t.Errorf("got %v, want %v", s, want)
	}
}

func Example() {
	var sent, received tags.Set
	sent.SetPath(4, 1)
	sent.SetMark(tags.StoredOnce)
	wire := sent.AppendData(nil)
	fmt.Printf("% x\n", wire)

	received.ParseData(wire)
	fmt.Println(received.Path())
	fmt.Println(received.Distance())
	// Output:
	// fd 03 a0 02 04 01 fd 03 a4 01 01
	// 4 1 true
	// 0 false
}
