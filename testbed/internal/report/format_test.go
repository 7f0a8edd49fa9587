package report

import (
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

func TestABusyMachineIsOwnedUpTo(t *testing.T) {
	for lag, want := range map[float64]bool{0.1: false, 4: true} {
		figures := result.Figures[result.Estimate]{Metrics: map[result.Metric]result.Estimate{result.Lag: {Mean: lag}}}
		text := precision(&result.Set{Seeds: []uint64{1}, Rows: []result.Row{{Figures: figures}}})
		if strings.Contains(text, "was busy") != want {
			t.Errorf("at a lag of %v ms: %s", lag, text)
		}
	}
}
