package policy_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/policy"
	"github.com/ndnd-cached/ndnd-cached/policy/internal/rig"
	"github.com/ndnd-cached/ndnd-cached/policy/policytest"
	"github.com/ndnd-cached/ndnd-cached/tags"
)

// A pair names a placement and a replacement.
type pair struct{ placement, replacement string }

func (p pair) String() string { return p.placement + "+" + p.replacement }

// builtIn returns each placement with lru, and lce with each other replacement.
func builtIn() (pairs []pair) {
	for _, d := range policy.Placements() {
		pairs = append(pairs, pair{d.Name, "lru"})
	}
	for _, d := range policy.Replacements() {
		if d.Name != "lru" {
			pairs = append(pairs, pair{"lce", d.Name})
		}
	}
	return pairs
}

func (p pair) config(t testing.TB) rig.Config {
	t.Helper()
	choice, err := policy.Choose(p.placement, p.replacement)
	if err != nil {
		t.Fatal(err)
	}
	return rig.Config{Policy: choice}
}

// line returns routers in a row, from the consumer's side, with lru.
func line(t testing.TB, placement string, capacities ...int) []*rig.Router {
	t.Helper()
	return rig.Line(pair{placement, "lru"}.config(t), capacities...)
}

func content(id int) rig.Content { return rig.Content{ID: id, Size: 1000} }

// holders returns the places in a line of the routers that hold a content.
func holders(routers []*rig.Router, id int) (places []int) {
	for place, r := range routers {
		if r.Holds(content(id)) {
			places = append(places, place)
		}
	}
	return places
}

// wantSpread fetches a content again and again, and checks its holders each time.
func wantSpread(t *testing.T, routers []*rig.Router, want ...[]int) {
	t.Helper()
	for n, places := range want {
		routers[0].Fetch(content(1))
		if got := holders(routers, 1); !slices.Equal(got, places) {
			t.Fatalf("after request %d the holders are %v, want %v", n+1, got, places)
		}
	}
}

// wantEviction fetches ids from one router with lce, and checks the order of its victims.
func wantEviction(t *testing.T, replacement string, capacity int, ids, want []int) {
	t.Helper()
	r := rig.Line(pair{"lce", replacement}.config(t), capacity)[0]
	meanHops(r, ids)
	var got []int
	for _, c := range r.Drain() {
		got = append(got, c.ID)
	}
	if !slices.Equal(got, want) {
		t.Errorf("after %v the victims are %v, want %v", ids, got, want)
	}
}

func wantNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.4f, want %.4f ± %.4f", what, got, want, tolerance)
	}
}

// zipf returns requests for the ranks from 0 to contents-1.
func zipf(seed uint64, contents int, alpha float64, requests int) []int {
	cumulative, sum := make([]float64, contents), 0.0
	for rank := range cumulative {
		sum += math.Pow(float64(rank+1), -alpha)
		cumulative[rank] = sum
	}
	random, ids := rand.New(rand.NewPCG(seed, 99)), make([]int, requests)
	for i := range ids {
		ids[i] = sort.SearchFloat64s(cumulative, sum*random.Float64())
	}
	return ids
}

func meanHops(edge *rig.Router, ids []int) float64 {
	hops := 0
	for _, id := range ids {
		hops += edge.Fetch(content(id))
	}
	return float64(hops) / float64(len(ids))
}

// missRatio is that of one router with lce.
func missRatio(t *testing.T, replacement string, capacity int, ids []int) float64 {
	t.Helper()
	return meanHops(rig.Line(pair{"lce", replacement}.config(t), capacity)[0], ids) - 1
}

// storedShare returns the share of new contents that r stores, given the tags of
// the Interest and of the Data.
func storedShare(r *rig.Router, sent, received tags.Set) float64 {
	const trials = 20_000
	stored := 0
	for id := range trials {
		r.Data(content(id), received, r.Interest(content(id), sent).Request)
		if r.Holds(content(id)) {
			r.Erase(content(id))
			stored++
		}
	}
	return float64(stored) / trials
}

func pathTag(tsi, tsb int) (s tags.Set) {
	s.SetPath(tsi, tsb)
	return s
}

func TestEveryPolicyKeepsTheContract(t *testing.T) {
	variants := []pair{
		{"adaptive:metric=latency", ""}, {"probcache:form=2012", "random"}, {"marking", "slru"}, {"tinylfu", "s3fifo"}, {"2lru", "sieve"},
		{"cost:store=probabilistic:refresh=1", ""}, {"grd:refresh=1:memory=0.01", ""},
		{"lce", "slru:protected=0"}, {"lce", "slru:protected=1"}, {"lce", "s3fifo:small=0"}, {"lce", "s3fifo:small=1"},
		{"lce", "2q:in=0:out=0"}, {"lce", "2q:in=1"}, {"lce", "lirs:hir=1"}, {"lce", "wtinylfu:window=1"},
	}
	for _, p := range append(builtIn(), variants...) {
		if err := policytest.Check(p.placement, p.replacement); err != nil {
			t.Errorf("%v: %v", p, err)
		}
	}
}

// A daemon hashes names with a secret seed, and must still decide as the simulator does.
func TestDecisionsDoNotDependOnTheKeys(t *testing.T) {
	ids := zipf(1, 20_000, 0.7, 10_000)
	for _, p := range builtIn() {
		config := p.config(t)
		plain := meanHops(rig.Line(config, 20, 20)[0], ids)
		config.Salt = 7
		if salted := meanHops(rig.Line(config, 20, 20)[0], ids); salted != plain {
			t.Errorf("%v: mean hops %v with one hash and %v with another", p, plain, salted)
		}
	}
}

// The figures are those of the Icarus simulator 0.8.1, for 100 contents at alpha 0.8.
func TestPlacementsAgreeWithIcarus(t *testing.T) {
	ids := zipf(1, 100, 0.8, 80_000)
	for _, c := range []struct {
		placement       string
		hops, tolerance float64
	}{{"lce", 4.387, 0.045}, {"lcd", 3.669, 0.045}, {"lcp", 3.884, 0.065}, {"probcache", 3.831, 0.12}, {"edge", 4.405, 0.045}} {
		edge := line(t, c.placement, 5, 5, 5, 5)[0]
		meanHops(edge, ids[:20_000])
		wantNear(t, c.placement+"'s mean hops", meanHops(edge, ids[20_000:]), c.hops, c.tolerance)
	}
}

// The figures are those of Icarus for one cache of 50, and 1,000 contents at
// alpha 0.8. Like them, ours are the mean of five runs.
func TestReplacementsAgreeWithIcarus(t *testing.T) {
	var runs [5][]int
	for seed := range runs {
		runs[seed] = zipf(uint64(seed), 1000, 0.8, 80_000)
	}
	for _, c := range []struct {
		replacement     string
		hits, tolerance float64
	}{{"lru", 0.2612, 0.007}, {"fifo", 0.2269, 0.007}, {"random", 0.2271, 0.007}, {"climb", 0.3943, 0.013}, {"slru", 0.3324, 0.007}, {"lfu", 0.3636, 0.04}} {
		hits := 0.0
		for _, ids := range runs {
			r := rig.Line(pair{"lce", c.replacement}.config(t), 50)[0]
			meanHops(r, ids[:20_000])
			hits += (2 - meanHops(r, ids[20_000:])) / float64(len(runs))
		}
		wantNear(t, c.replacement+"'s hit ratio", hits, c.hits, c.tolerance)
	}
}

// BenchmarkZipf times a request at one full router. The model router's own share
// is about what lce+lru takes.
func BenchmarkZipf(b *testing.B) {
	for _, size := range []struct {
		name     string
		capacity int
	}{{"65536", 1 << 16}, {"million", 1_000_000}} {
		b.Run(size.name, func(b *testing.B) {
			ids := zipf(1, 16*size.capacity, 0.8, 32*size.capacity)
			for _, p := range builtIn() {
				b.Run(p.String(), func(b *testing.B) {
					r := rig.Line(p.config(b), size.capacity)[0]
					meanHops(r, ids[len(ids)/2:])
					b.ReportAllocs()
					for n := 0; b.Loop(); n++ {
						r.Fetch(content(ids[n%len(ids)]))
					}
				})
			}
		})
	}
}
