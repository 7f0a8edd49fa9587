package client

import (
	"errors"
	"io"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

const (
	ms   = time.Millisecond
	lost = time.Duration(-1)
)

// A path says how long the answer to an Interest takes, given the time since the start.
type path func(segment uint64, now time.Duration) time.Duration

// bottleneck sends one segment in each interval, and drops those that would wait beyond its queue.
func bottleneck(interval, queue time.Duration) path {
	var free time.Duration
	return func(_ uint64, now time.Duration) time.Duration {
		if free-now > queue {
			return lost
		}
		free = max(free, now) + interval
		return free - now + 20*ms
	}
}

func cached(near func(segment uint64) bool, far time.Duration) path {
	return func(segment uint64, _ time.Duration) time.Duration {
		if near(segment) {
			return ms
		}
		return far
	}
}

func TestFetchKeepsItsPaceOnRealPaths(t *testing.T) {
	const segments = 1000
	random := rand.New(rand.NewPCG(1, 2))
	for name, test := range map[string]struct {
		path path
		// needless bounds the retransmissions that no loss calls for.
		needless int
		within   time.Duration
	}{
		"a steady 400 ms":           {cached(func(uint64) bool { return false }, 400*ms), 0, 5 * time.Second},
		"a steady 1.5 s":            {cached(func(uint64) bool { return false }, 1500*ms), 1, 20 * time.Second},
		"the start is cached":       {cached(func(s uint64) bool { return s < 300 }, 400*ms), 1, 3 * time.Second},
		"the rest is very far":      {cached(func(s uint64) bool { return s < 300 }, 1500*ms), 3, 15 * time.Second},
		"most of it is cached":      {cached(func(s uint64) bool { return s < 300 || s%10 != 0 }, 400*ms), 70, 2 * time.Second},
		"every other run is cached": {cached(func(s uint64) bool { return s/100%2 == 0 }, 400*ms), 110, 5 * time.Second},
		"a slow link":               {bottleneck(64*ms, time.Hour), 0, 65 * time.Second},
		"a very slow link":          {bottleneck(500*ms, time.Hour), 0, 501 * time.Second},
		"a short queue":             {bottleneck(8*ms, 100*ms), 5, 10 * time.Second},
		"jitter": {func(uint64, time.Duration) time.Duration {
			return 100*ms + time.Duration(random.Int64N(int64(400*ms)))
		}, 5, 10 * time.Second},
		"an outage": {func(_ uint64, now time.Duration) time.Duration {
			if now > 500*ms && now < 6*time.Second {
				return lost
			}
			return 50 * ms
		}, 5, 10 * time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			p, content := publication(100 * segments)
			var start time.Time
			losses := 0
			against(t, func(r *Request) {
				segment, _ := r.Name.At(-1).Number()
				if delay := test.path(segment, time.Since(start)); delay != lost {
					time.AfterFunc(delay, func() { p.Answer(r) })
				} else {
					losses++
				}
			}, func(t *testing.T, c *Client) {
				start = time.Now()
				f := fetch(t, c, "/file/v=7", content)
				if took := time.Since(start); f.Retransmissions-losses > test.needless || took > test.within {
					t.Errorf("took %v of virtual time and %d needless retransmissions; want at most %v and %d", took, f.Retransmissions-losses, test.within, test.needless)
				}
			})
		})
	}
}

func TestFetchGivesUpOnOneSegmentWhileOthersCome(t *testing.T) {
	p, _ := publication(50_000)
	against(t, func(r *Request) {
		if segment, _ := r.Name.At(-1).Number(); segment != 7 {
			p.Answer(r)
		}
	}, func(t *testing.T, c *Client) {
		start := time.Now()
		f, err := c.Fetch(t.Context(), ndn.MustParseName("/file/v=7"), io.Discard, FetchOptions{Patience: 5 * time.Second})
		if !errors.Is(err, ErrTimeout) || f.Segments != 7 || time.Since(start) != 5*time.Second {
			t.Errorf("after %v and %d segments: %v", time.Since(start), f.Segments, err)
		}
	})
}
