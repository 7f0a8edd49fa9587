package fw_test

import (
	"fmt"
	"net/netip"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/fw"
	"github.com/ndnd-cached/ndnd-cached/internal/client/bench"
	"github.com/ndnd-cached/ndnd-cached/internal/testenv/shortdir"
)

// BenchmarkCapacities shows whether caching slows a transfer of new names under
// one prefix, each an object of its own. Its figures are the slowest rate of three
// capacities, as a share of the fastest and of that with no cache and no disk.
func BenchmarkCapacities(b *testing.B) {
	for _, workers := range []int{1, 4} {
		for _, variant := range []string{"exact", "prefix", "disk"} {
			b.Run(fmt.Sprintf("workers=%d/%s", workers, variant), func(b *testing.B) {
				var uncached float64
				var rates [3]float64
				for b.Loop() {
					uncached += transferRate(b, workers, 0, variant == "prefix", false)
					for i, capacity := range []int{0, 1000, 100_000} {
						rates[i] += transferRate(b, workers, capacity, variant == "prefix", variant == "disk")
					}
				}
				slowest := slices.Min(rates[:])
				b.ReportMetric(uncached/float64(b.N), "uncached/s")
				b.ReportMetric(100*slowest/uncached, "%-of-uncached")
				b.ReportMetric(100*slowest/slices.Max(rates[:]), "%-of-fastest")
			})
		}
	}
}

func transferRate(b *testing.B, workers, capacity int, canBePrefix, disk bool) float64 {
	cfg, dir := loopbackConfig(), shortdir.New(b)
	cfg.Workers, cfg.Cache.Capacity, cfg.Listen.Socket = workers, capacity, filepath.Join(dir, "sock")
	if disk {
		cfg.Disk.Dirs = []string{filepath.Join(dir, "disk")}
	}
	f, err := fw.Start(cfg, zerolog.Nop())
	if err != nil {
		b.Fatal(err)
	}
	defer f.Close()
	target := bench.Target{Socket: cfg.Listen.Socket}
	for _, uri := range f.Listeners() {
		if address, ok := strings.CutPrefix(uri, "udp4://"); ok {
			target.UDP = netip.MustParseAddrPort(address)
		}
	}
	load := bench.Test{Pattern: bench.New, Warmup: 100_000, Routes: 1, Window: 64, Payload: 1000, CanBePrefix: canBePrefix}
	result, err := bench.Run(b.Context(), target, load, time.Second/2)
	if err != nil || result.Lost > 0 {
		b.Fatalf("%d Interests were lost; error %v", result.Lost, err)
	}
	return result.PerSecond
}
