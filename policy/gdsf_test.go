package policy_test

import (
	"testing"

	"github.com/ndnd-cached/ndnd-cached/policy/internal/rig"
)

func TestGDSFAgesWhatWasOncePopular(t *testing.T) {
	wantEviction(t, "gdsf", 2, []int{1, 1, 1, 2, 3}, []int{3, 1})
	wantEviction(t, "gdsf", 2, []int{1, 1, 1, 2, 3, 4, 5}, []int{4, 5})
}

func TestGDSFEvictsTheLargerPacket(t *testing.T) {
	r := rig.Line(pair{"lce", "gdsf"}.config(t), 2)[0]
	r.Fetch(rig.Content{ID: 1, Size: 100})
	r.Fetch(rig.Content{ID: 2, Size: 8000})
	if first := r.Drain()[0]; first.ID != 2 {
		t.Errorf("the first victim is %v", first)
	}
}
