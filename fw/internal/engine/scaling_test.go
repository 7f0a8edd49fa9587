package engine

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

const (
	batchSize = 64
	window    = 16 * batchSize
)

// A feeder stands for the reader of one lane's socket, and for the consumer behind it.
type feeder struct {
	core.Face
	lane      *Lane
	interests [][]byte
	answers   [2]struct { // by the lane that sent them
		atomic.Int64
		_ [56]byte
	}
}

func (f *feeder) Transmit(lane int, _ core.Time, _ []byte, sizes []int) int {
	f.answers[lane].Add(int64(len(sizes)))
	return 0
}

func (f *feeder) answered() int { return int(f.answers[0].Load() + f.answers[1].Load()) }

func (f *feeder) feed(frames ...[]byte) {
	worker, now := f.lane.Enter()
	for _, frame := range frames {
		worker.Enqueue(now, &f.Face, 0, frame)
	}
	f.lane.Leave()
}

// ask makes at least count exchanges.
func (f *feeder) ask(count int) {
	start, sent := f.answered(), 0
	for f.answered()-start < max(count, sent) {
		if sent < count && sent-(f.answered()-start) < window {
			f.feed(f.interests[sent%(len(f.interests)-batchSize):][:batchSize]...)
			sent += batchSize
		} else {
			runtime.Gosched()
		}
	}
}

// startFeeders fills a router's store. If sorted, each feeder asks only for the names that its worker owns.
func startFeeders(tb testing.TB, workers, names int, sorted bool) []*feeder {
	lce, _ := policy.Choose("lce", "")
	settings := core.DefaultSettings(lce)
	settings.Unsolicited.Network = true
	e := New(core.New(core.Config{Workers: workers}, settings))
	tb.Cleanup(e.Close)
	var feeders []*feeder
	for i, lane := range e.Lanes() {
		f := &feeder{lane: lane}
		f.ID, f.Port = core.FaceID(256+i), e.NewPort(f)
		e.Control(func(r *core.Router, _ core.Time) { r.AddFace(&f.Face) })
		feeders = append(feeders, f)
	}
	first := feeders[0]
	for n := range names {
		name := ndn.MustParseName(fmt.Sprintf("/bench/object/%05d/seg=0", n))
		interest, before := (&ndn.Interest{Name: name, HasNonce: true}).Append(nil), first.answers[0].Load()
		first.feed((&ndn.Data{Name: name, Content: make([]byte, 1000)}).Append(nil), interest)
		for first.answered() <= n {
			runtime.Gosched()
		}
		asker := feeders[n%workers]
		if sorted {
			asker = feeders[1-(first.answers[0].Load()-before)]
		}
		asker.interests = append(asker.interests, interest)
	}
	// In the order of storing, only a feeder with its own names would read memory in sequence.
	for _, f := range feeders {
		rand.Shuffle(len(f.interests), func(i, j int) { f.interests[i], f.interests[j] = f.interests[j], f.interests[i] })
	}
	return feeders
}

func askTogether(feeders []*feeder, count int) {
	var wg sync.WaitGroup
	for _, f := range feeders {
		wg.Go(func() { f.ask(count / len(feeders)) })
	}
	wg.Wait()
}

// BenchmarkWorkers times hits with no sockets, and gives the rate of two workers over that of one.
// With "any names", half of the packets change workers.
func BenchmarkWorkers(b *testing.B) {
	const exchanges = 500_000
	for _, names := range []int{1000, 10_000, 60_000} {
		b.Run(fmt.Sprint("names=", names), func(b *testing.B) {
			routers := [][]*feeder{startFeeders(b, 1, names, true), startFeeders(b, 2, names, true), startFeeders(b, 2, names, false)}
			var seconds [3]float64
			for b.Loop() {
				for i, feeders := range routers {
					start := time.Now()
					askTogether(feeders, exchanges)
					seconds[i] += time.Since(start).Seconds()
				}
			}
			b.ReportMetric(float64(b.N)*exchanges/seconds[0], "hits/s-of-one")
			b.ReportMetric(seconds[0]/seconds[1], "x-own-names")
			b.ReportMetric(seconds[0]/seconds[2], "x-any-names")
		})
	}
}

func TestLanesAllocateNothing(t *testing.T) {
	const names = 10_000
	f := startFeeders(t, 1, names, false)[0]
	if allocations := testing.AllocsPerRun(5, func() { f.ask(names) }); allocations > 0 {
		t.Errorf("%v allocations in %d exchanges", allocations, names)
	}
}

func TestEveryPacketThatChangesLanesIsAnswered(t *testing.T) {
	feeders := startFeeders(t, 2, 10_000, false)
	before := feeders[1].answered()
	askTogether(feeders, 200*batchSize)
	if got := feeders[1].answered() - before; got != 100*batchSize || feeders[1].answers[0].Load() == 0 {
		t.Errorf("%d answers, %d of them from the other lane", got, feeders[1].answers[0].Load())
	}
}
