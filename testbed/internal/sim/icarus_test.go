package sim

import (
	"fmt"
	"math"
	"os"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

// The values here were measured with Icarus 0.8.1, as means of five runs of this
// length. A tolerance is about four standard deviations of one run.
const icarusRun = "warmup = 20000\nrequests = 60000\nalpha = 0.8\n"

type pair struct{ hitRatio, hops float64 }

func TestPlacementsAgreeWithIcarus(t *testing.T) {
	if testing.Short() {
		t.Skip("long simulations, each on one goroutine")
	}
	tight := pair{0.01, 0.045}
	policies := []string{"lce", "lcd", "lcp", "probcache", "cl4m", "edge"}
	tolerances := []pair{tight, tight, {0.016, 0.065}, {0.03, 0.12}, tight, tight}
	for _, c := range []struct {
		topology           string
		contents, capacity int
		long               bool
		want               []pair
	}{
		{"line:4", 100, 3, true, []pair{{0.0960, 4.618}, {0.3027, 4.008}, {0.2494, 4.263}, {0.3147, 4.214}, {0.2340, 4.113}, {0.0935, 4.626}}},
		{"line:4", 100, 5, false, []pair{{0.1549, 4.387}, {0.4017, 3.669}, {0.3596, 3.884}, {0.4264, 3.831}, {0.3180, 3.791}, {0.1486, 4.405}}},
		{"line:4", 100, 10, true, []pair{{0.2808, 3.897}, {0.5596, 3.132}, {0.5397, 3.241}, {0.6160, 3.127}, {0.4535, 3.273}, {0.2632, 3.947}}},
		{"tree:2x3", 1000, 20, false, []pair{{0.2048, 3.476}, {0.3254, 3.112}, {0.2758, 3.304}, {0.3236, 3.275}, {0.3254, 3.112}, {0.1428, 3.572}}},
	} {
		for i, policy := range policies {
			t.Run(fmt.Sprint(c.topology, "/", c.capacity, "/", policy), func(t *testing.T) {
				if c.long && os.Getenv("NDND_CACHED_LONG") == "" {
					t.Skip("set NDND_CACHED_LONG=1 to run this")
				}
				t.Parallel()
				m := simulate(t, icarusRun+fmt.Sprintf("topology = %q\ncontents = %d\ncapacity = %d\npolicy = %q",
					c.topology, c.contents, c.capacity, policy)).Metrics
				got, want := pair{m[result.HitRatio], m[result.MeanHops]}, c.want[i]
				if math.Abs(got.hitRatio-want.hitRatio) > tolerances[i].hitRatio || math.Abs(got.hops-want.hops) > tolerances[i].hops {
					t.Errorf("got %+v, want %+v", got, want)
				}
			})
		}
	}
}

// These are means of three runs of Icarus's HR_SYMM.
func TestHashRoutingAgreesWithIcarus(t *testing.T) {
	if testing.Short() {
		t.Skip("long simulations, each on one goroutine")
	}
	for network, want := range map[string]float64{"topology = 'line:4'\ncapacity = 50": 0.5217, "topology = 'tree:2x3'\ncapacity = 20": 0.4440} {
		if got := simulate(t, icarusRun+"discovery = 'hash'\ncontents = 1000\n"+network).Metrics[result.HitRatio]; math.Abs(got-want) > 0.01 {
			t.Errorf("%s: hit ratio %v, want %v", network, got, want)
		}
	}
}

func TestReplacementsAgreeWithIcarus(t *testing.T) {
	if testing.Short() {
		t.Skip("long simulations, each on one goroutine")
	}
	for replacement, c := range map[string]struct{ hitRatio, deviation float64 }{
		"lru": {0.2612, 0.0016}, "fifo": {0.2269, 0.0015}, "random": {0.2271, 0.0012},
		"climb": {0.3943, 0.0032}, "slru": {0.3324, 0.0012},
	} {
		t.Run(replacement, func(t *testing.T) {
			t.Parallel()
			m := simulate(t, icarusRun+fmt.Sprintf("topology = 'line:1'\ncontents = 1000\ncapacity = 50\nreplacement = %q", replacement)).Metrics
			if got := m[result.HitRatio]; math.Abs(got-c.hitRatio) > 4*c.deviation {
				t.Errorf("hit ratio %v, want %v", got, c.hitRatio)
			}
		})
	}
}
