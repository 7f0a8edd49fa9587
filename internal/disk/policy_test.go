package disk

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/deletequeue"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func following(policy string) func(*Config) { return func(c *Config) { c.Policy = policy } }

// request reports whether the disk had an object, and offers it if not.
func (r *rig) request(o object) (hit bool) {
	if hit = r.find(ndn.Interest{Name: o.name(0)}) != nil; !hit {
		r.offer(o)
		r.settle()
	}
	return hit
}

func TestADiskThatFollowsTheForecastWritesWhatIsAskedForAgain(t *testing.T) {
	r := newRig(t, sized(2e6), following(deletequeue.ByForecast))
	const regulars, visitors, size = 60, 600, 4000
	for i := range visitors {
		r.request(numbered(i%regulars, 3, size))
		r.request(object{uri: fmt.Sprint("/once/", i), segments: 3, size: size})
	}
	s := r.stats()
	if s.WrittenBytes > visitors*3*size/2 || s.Declined == 0 || s.Declined%3 != 0 || s.Dropped > 0 {
		t.Errorf("%+v", s)
	}
	r.restart()
	for i := range regulars {
		r.wantWhole(numbered(i, 3, size))
	}

	rising := object{uri: "/rising", segments: 300, size: 100}
	for range 20 {
		r.request(rising)
	}
	r.restart()
	r.wantWhole(rising)
}

// nasaTrace returns the requests that were answered with content. A URL with another size is another object.
func nasaTrace(t *testing.T) (requests []object) {
	text, err := os.ReadFile("../../../shared/data/traces/nasa-http-19950701.tsv")
	if err != nil {
		t.Skip("the trace is not part of the project:", err)
	}
	const urlAt, sizeAt = 3, 5
	ids := map[string]int{}
	for line := range strings.Lines(string(text)) {
		cells := strings.Split(strings.TrimRight(line, "\r\n"), "\t")
		if size, _ := strconv.Atoi(cells[sizeAt]); size > 0 {
			key, segments := cells[urlAt]+" "+cells[sizeAt], (size+7999)/8000
			if ids[key] == 0 {
				ids[key] = len(ids) + 1
			}
			requests = append(requests, numbered(ids[key], segments, size/segments))
		}
	}
	return requests
}

func TestOnARealTraceTheForecastHalvesTheWritesAndLosesNoHits(t *testing.T) {
	if os.Getenv("NDND_CACHED_LONG") == "" {
		t.Skip("set NDND_CACHED_LONG")
	}
	requests := nasaTrace(t)
	for _, size := range []int64{4e6, 8e6, 16e6} {
		written, ratio := map[string]int64{}, map[string]float64{}
		for _, policy := range []string{deletequeue.ByQueue, deletequeue.ByForecast} {
			r := newRig(t, sized(size), following(policy))
			var hits, all int
			for _, o := range requests {
				if all += o.segments * o.size; r.request(o) {
					hits += o.segments * o.size
				}
			}
			written[policy], ratio[policy] = r.stats().WrittenBytes, float64(hits)/float64(all)
			r.stop()
		}
		t.Logf("%d MB: bytes written %v, byte hit ratio %.3v", size/1e6, written, ratio)
		if 2*written[deletequeue.ByForecast] > written[deletequeue.ByQueue] || ratio[deletequeue.ByForecast] < ratio[deletequeue.ByQueue] {
			t.Errorf("%d MB: the forecast does not pay", size/1e6)
		}
	}
}
