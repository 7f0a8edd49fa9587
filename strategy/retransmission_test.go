package strategy_test

import (
	"fmt"
	"testing"
)

func TestRetransmissionsAreHeldBack(t *testing.T) {
	const slow = ":retx-suppression-initial=20:retx-suppression-max=70:retx-suppression-multiplier=1.5"
	for name, want := range map[string]string{
		"multicast":         "[0 10 30 70 150]",
		"asf":               "[0 10 30 70 150]",
		"best-route" + slow: "[0 20 50 95 162 232]",
		"multicast" + slow:  "[0 20 50 95 162 232]",
		"asf" + slow:        "[0 20 50 95 162 232]",
		"access":            "[0 100 200]",
	} {
		r, hops := start(t, name, 0)
		hops[0].Silent = true
		var forwarded []int
		for at := range 300 {
			if r.Ask("/a"); len(hops[0].Asked) > len(forwarded) {
				forwarded = append(forwarded, at)
			}
			r.Wait(ms)
		}
		if got := fmt.Sprint(forwarded); got != want {
			t.Errorf("%s forwarded at %s ms, want %s", name, got, want)
		}
	}
}
