package fw_test

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"os"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/fw"
	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/client/bench"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// size picks the long form of a soak when NDND_CACHED_LONG is set.
func size(short, long int) int {
	if os.Getenv("NDND_CACHED_LONG") != "" {
		return long
	}
	return short
}

func liveHeap() int {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

func descriptors(t *testing.T) int { return len(must(os.ReadDir("/proc/self/fd"))(t)) }

func TestSoakMemoryLevelsOffUnderDistinctNames(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, cfg fw.Config) {
		cfg.Cache.Capacity = size(8192, 65536)
		n := startNode(t, cfg)
		target := bench.Target{Socket: n.config.Listen.Socket, UDP: netip.MustParseAddrPort(n.address("udp"))}
		load := bench.Test{Pattern: bench.New, Warmup: size(20_000, 2_500_000), Routes: 1, Window: size(8, 64), Payload: 1000}
		var heaps []int
		for range 4 {
			must(bench.Run(t.Context(), target, load, 0))(t)
			heaps = append(heaps, liveHeap())
		}
		t.Logf("%d names; heap after each quarter: %v", n.report().Cache.Misses, heaps)
		if heaps[3] > heaps[0]+heaps[0]/20+2<<20 {
			t.Errorf("the heap grows: %v", heaps)
		}
	})
}

func TestSoakConnectionsLeaveNothingBehind(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, cfg fw.Config) {
		n := startNode(t, cfg)
		n.produce(1000)
		faces, goroutines, fds, heap := n.report().Faces, runtime.NumGoroutine(), descriptors(t), liveHeap()
		for i := range 5000 {
			app := client.New(must(net.Dial("unix", n.config.Listen.Socket))(t))
			fetch(t, app, fmt.Sprint("/p/", i))
			app.Close()
		}
		eventually(t, "faces, goroutines and descriptors are back at their baseline", func() bool {
			return n.report().Faces == faces && runtime.NumGoroutine() <= goroutines && descriptors(t) <= fds
		})
		grown, cached := liveHeap()-heap, n.report().Cache.Bytes
		t.Logf("the heap grew by %d bytes for %d cached", grown, cached)
		if grown > cached+cached/2+2<<20 {
			t.Error("that is too much")
		}
	})
}

// flood sends Interests that nobody answers, at most count of them and about 100,000 a second.
func flood(ctx context.Context, conn net.Conn, count int) {
	for i := 0; i < count && ctx.Err() == nil; i++ {
		_, _ = conn.Write(interest(fmt.Sprint("/void/", i)))
		if i%100 == 0 {
			time.Sleep(time.Millisecond)
		}
	}
}

func TestSoakAFloodLeavesOthersTheirService(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, cfg fw.Config) {
		cfg.Limits.PendingPerFace = size(1000, cfg.Limits.PendingPerFace)
		n := startNode(t, cfg)
		n.produce(1000)
		must(0, n.app().Serve(t.Context(), ndn.MustParseName("/void"), func(*client.Request) {}))(t)
		ctx, stop := context.WithTimeout(t.Context(), 5*time.Minute)
		var wg sync.WaitGroup
		defer wg.Wait()
		defer stop()
		flooder := n.connect("udp")
		wg.Go(func() { flood(ctx, flooder, 20_000_000) })
		eventually(t, "the flood meets its limit", func() bool { return n.report().Drops["pit_full"] > 0 })

		consumer, requests, lost := client.New(n.connect("udp")), size(1000, 200_000), 0
		defer consumer.Close()
		for i := range requests {
			if _, err := consumer.Express(t.Context(), ndn.Interest{Name: ndn.MustParseName(fmt.Sprint("/p/", i))}); err != nil {
				lost++
			}
		}
		r := n.report()
		t.Logf("the consumer lost %d of %d, beside %d refused Interests", lost, requests, r.Drops["pit_full"])
		if lost*100 >= requests || r.PITEntries > cfg.Limits.PendingPerFace+10 {
			t.Errorf("too many, or %d PIT entries are", r.PITEntries)
		}
	})
}
