package daemontest

import (
	"fmt"
	"math/rand/v2"
	"syscall"
	"testing"
	"time"
)

// BenchmarkChunkSizes is Figure 12 of Zeng, Ni and Han: the disk's throughput by
// the size of a chunk and the share of reads. Stored chunks are read cold and in
// random order, between new ones, which count once they are on the disk.
func BenchmarkChunkSizes(b *testing.B) {
	const packets, size = 12_800, 8000
	for _, segments := range []int{1, 8, 32, 128} {
		for _, reads := range []int{100, 50, 0} {
			b.Run(fmt.Sprintf("%dkB/%d%%-reads", segments*size/1000, reads), func(b *testing.B) {
				d, c := newDaemon(b, `size = "2GB"`), catalogue{kind: "chunk", segments: segments, size: size}
				d.start("--capacity", "0")
				d.produce(c)
				d.store(c, packets)
				d.end(syscall.SIGTERM)
				d.dropPageCache()
				d.start("--capacity", "0")
				d.produce(c)
				d.awaitPackets(packets)

				chunks, order := packets/segments, rand.Perm(packets/segments)
				o := d.consume(load{catalogue: c, window: 64, packet: func(n int) int {
					if n == packets {
						return -1
					}
					chunk := order[n/segments]
					if chunk >= chunks*reads/100 {
						chunk += chunks
					}
					return chunk*segments + n%segments
				}})
				d.awaitPackets(2*packets - packets*reads/100)
				b.ReportMetric(float64(o.data)*size/1e6/time.Since(o.start).Seconds(), "MB/s")
			})
		}
	}
}
