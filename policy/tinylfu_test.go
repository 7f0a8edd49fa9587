package policy_test

import "testing"

func TestTinyLFUAdmitsOnlyWhatIsMoreFrequentThanTheVictim(t *testing.T) {
	r := line(t, "tinylfu", 1)[0]
	if meanHops(r, []int{1, 1, 2, 2}); r.Holds(content(2)) {
		t.Error("an equal count was admitted")
	}
	if r.Fetch(content(2)); !r.Holds(content(2)) {
		t.Error("a higher count was not admitted")
	}
}

func TestTinyLFUHalvesItsCounts(t *testing.T) {
	r := line(t, "tinylfu", 1)[0]
	meanHops(r, make([]int, 1000))
	if meanHops(r, []int{2, 2, 2, 2, 2, 2, 2, 2, 2, 2}); !r.Holds(content(2)) {
		t.Error("1,000 old requests outweigh a whole sample of new ones")
	}
}
