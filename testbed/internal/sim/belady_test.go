package sim

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/belady"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/traffic"
)

// mostHits tries every victim at every miss. A cache's content is a set of bits.
func mostHits(packets []uint64, capacity int) (most int) {
	hitsBy := map[uint64]int{0: 0}
	for _, packet := range packets {
		next := map[uint64]int{}
		reach := func(content uint64, hits int) { next[content], most = max(next[content], hits), max(most, hits) }
		for content, hits := range hitsBy {
			switch {
			case content&packet != 0:
				reach(content, hits+1)
			case bits.OnesCount64(content) < capacity:
				reach(content|packet, hits)
			default:
				for rest := content; rest != 0; rest &= rest - 1 {
					reach(content&^(rest&-rest)|packet, hits)
				}
			}
		}
		hitsBy = next
	}
	return most
}

// asked returns the packets that each consumer of a scenario asks for, each as a bit.
func asked(t *testing.T, text string) map[int][]uint64 {
	bit, packets := map[string]uint64{}, map[int][]uint64{}
	err := traffic.Foresee(t.Context(), trial(t, text), func(name ndn.Name, consumer, _ int) error {
		if bit[string(name)] == 0 {
			bit[string(name)] = 1 << len(bit)
		}
		packets[consumer] = append(packets[consumer], bit[string(name)])
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return packets
}

func TestBeladyEqualsASearchThroughAllEvictions(t *testing.T) {
	for name, setting := range map[string]string{
		"one cache":            "topology = 'line:1'\ncontents = 9\npolicy = 'lce'",
		"objects in segments":  "topology = 'line:1'\ncontents = 4\npolicy = 'lce'\nwindow = 1\nworkload = {segment = 100, sizes.mean = 250}",
		"a cache at each leaf": "topology = 'tree:3x2'\ncontents = 9\npolicy = 'edge'",
	} {
		for seed := range 40 {
			capacity := 1 + seed%5
			text := fmt.Sprintf("replacement = 'belady'\nrequests = 90\ncapacity = %d\nfirst_seed = %d\n%s", capacity, seed, setting)
			all, want := 0, 0
			for _, packets := range asked(t, text) {
				all, want = all+len(packets), want+mostHits(packets, capacity)
			}
			if got := math.Round(simulate(t, text).Metrics[result.HitRatio] * float64(all)); got != float64(want) {
				t.Errorf("%s, seed %d: %v hits, and the best evictions give %d", name, seed, got, want)
			}
		}
	}
}

func TestBeladyBeatsLRUUnderOtherPlacements(t *testing.T) {
	for _, placement := range []string{"lce", "lcd", "marking", "probcache"} {
		hops := func(replacement string) float64 {
			const text = "topology = 'tree:2x3'\ncapacity = 5\nrequests = 3000\nrate = 500\npolicy = '%s'\nreplacement = '%s'"
			return simulate(t, fmt.Sprintf(text, placement, replacement)).Metrics[result.MeanHops]
		}
		if foreseeing, lru := hops("Belady"), hops("lru"); foreseeing >= lru {
			t.Errorf("%s: %v hops with belady and %v with lru", placement, foreseeing, lru)
		}
	}
}

func TestBeladyRefusesWhatItCannotHold(t *testing.T) {
	given := map[string]string{"replacement": "belady", "requests": fmt.Sprint(belady.MaxInterests)}
	if _, err := scenario.Load("", given); err != nil {
		t.Errorf("at the limit: %v", err)
	}
	given["warmup"] = "1"
	if _, err := scenario.Load("", given); !errors.Is(err, belady.ErrTooLong) {
		t.Errorf("past the limit: %v", err)
	}
}
