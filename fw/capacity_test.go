package fw_test

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/fw"
	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/client/bench"
	"github.com/ndnd-cached/ndnd-cached/internal/testenv/shortdir"
)

// BenchmarkCapacities shows whether caching slows a transfer of new names under
// one prefix, each an object of its own. Its figures are medians of the slowest rate of
// three capacities, as a share of the fastest and of that with no cache and no disk.
func BenchmarkCapacities(b *testing.B) {
	for _, workers := range []int{1, 4} {
		for _, variant := range []string{"exact", "prefix", "disk"} {
			b.Run(fmt.Sprintf("workers=%d/%s", workers, variant), func(b *testing.B) {
				var uncached, ofUncached, ofFastest []float64
				for b.Loop() {
					base, rates := transferRate(b, workers, 0, variant == "prefix", false), []float64{}
					for _, capacity := range []int{0, 1000, 100_000} {
						rates = append(rates, transferRate(b, workers, capacity, variant == "prefix", variant == "disk"))
					}
					slowest := slices.Min(rates)
					uncached, ofUncached, ofFastest = append(uncached, base), append(ofUncached, slowest/base), append(ofFastest, slowest/slices.Max(rates))
				}
				b.ReportMetric(medianOf(uncached), "uncached/s")
				b.ReportMetric(100*medianOf(ofUncached), "%-of-uncached")
				b.ReportMetric(100*medianOf(ofFastest), "%-of-fastest")
			})
		}
	}
}

// BenchmarkNewObjects is that transfer at the default capacity, with a disk and without.
func BenchmarkNewObjects(b *testing.B) {
	var diskless, ratios []float64
	for b.Loop() {
		base := transferRate(b, 1, 65_536, false, false)
		diskless, ratios = append(diskless, base), append(ratios, transferRate(b, 1, 65_536, false, true)/base)
	}
	b.Logf("%.2f", ratios)
	b.ReportMetric(medianOf(diskless), "diskless/s")
	b.ReportMetric(100*medianOf(ratios), "%-of-diskless")
}

func medianOf(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func transferRate(b *testing.B, workers, capacity int, canBePrefix, disk bool) float64 {
	cfg, dir := loopbackConfig(), shortdir.New(b)
	cfg.Workers, cfg.Cache.Capacity, cfg.Listen.Socket = workers, capacity, filepath.Join(dir, "sock")
	if disk {
		cfg.Disk.Dirs = []string{filepath.Join(dir, "disk")}
		defer os.RemoveAll(cfg.Disk.Dirs[0]) // or the kernel would write it back during the next round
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
	if disk {
		wantAllKept(b, cfg.Listen.Socket)
	}
	return result.PerSecond
}

// wantAllKept fails if the rate was had by leaving packets off the disk.
func wantAllKept(b *testing.B, socket string) {
	manager, err := client.Dial(b.Context(), socket)
	if err != nil {
		b.Fatal(err)
	}
	defer manager.Close()
	report, err := manager.Report(b.Context())
	if err != nil || report.Disk.Counters["dropped_packets"] > 0 {
		b.Fatalf("the disk reports %+v; error %v", report.Disk, err)
	}
}
