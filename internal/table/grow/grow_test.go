package grow

import "testing"

func TestAppendEndsAtTheLimitAndLeavesLittleBehind(t *testing.T) {
	for _, limit := range []int{1, 7, 8, 1000, 65_537} {
		var s []int
		left := 0
		for i := range limit {
			if len(s) == cap(s) {
				left += cap(s)
			}
			s = Append(s, i, limit)
		}
		if cap(s) != limit || left > limit/7 || s[limit/2] != limit/2 {
			t.Errorf("limit %d: capacity %d, and %d left behind", limit, cap(s), left)
		}
		if s = Append(s, -1, limit); s[limit] != -1 {
			t.Errorf("limit %d: nothing fits beyond it", limit)
		}
	}
}
