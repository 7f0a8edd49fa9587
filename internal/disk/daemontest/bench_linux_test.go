package daemontest

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// Each benchmark here is one scenario, to be run with -benchtime 1x. They use
// up to 4.4 GB under TMPDIR, which should be on the device to be measured.

// dropPageCache does so for the directory's files only, which needs no privilege.
func (d *daemon) dropPageCache() {
	paths, err := filepath.Glob(filepath.Join(d.dir, "*"))
	must(d.t, err)
	for _, path := range paths {
		file, err := os.Open(path)
		must(d.t, err)
		must(d.t, file.Sync())
		must(d.t, unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED))
		file.Close()
	}
}

// store fetches packets in steps that the backlog can hold.
func (d *daemon) store(c catalogue, count int) {
	had := int(d.disk().Packets)
	for first, step := 0, 20_000; first < count; first += step {
		d.fetch(c, first, min(step, count-first))
		d.awaitPackets(had + min(first+step, count))
	}
}

func (d *daemon) residentBytes() float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", d.cmd.Process.Pid))
	must(d.t, err)
	_, rest, _ := strings.Cut(string(status), "VmRSS:")
	var kilobytes float64
	_, err = fmt.Sscan(rest, &kilobytes)
	must(d.t, err)
	return kilobytes * 1024
}

// fio returns the bytes a second at which it reads the slabs, past the page cache.
func (d *daemon) fio(job ...string) float64 {
	slabs, err := filepath.Glob(filepath.Join(d.dir, "slab*"))
	must(d.t, err)
	out, err := exec.Command("fio", append([]string{
		"--name=read", "--readonly", "--direct=1", "--ioengine=libaio", "--output-format=json", "--filename=" + strings.Join(slabs, ":"),
	}, job...)...).Output()
	must(d.t, err)
	var report struct {
		Jobs []struct {
			Read struct {
				Rate float64 `json:"bw_bytes"`
			}
		}
	}
	must(d.t, json.Unmarshal(out, &report))
	return report.Jobs[0].Read.Rate
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func needFio(b *testing.B) {
	if _, err := exec.LookPath("fio"); err != nil {
		b.Skip("fio is not installed")
	}
}

// BenchmarkRead compares a cold read of 1 GB with hits in memory and with fio.
func BenchmarkRead(b *testing.B) {
	needFio(b)
	const count, inMemory = 125_000, 25_000
	d, c := newDaemon(b, `size = "8GB"`), catalogue{kind: "file", segments: count, size: 8000}
	d.start("--capacity", "1000")
	d.produce(c)
	d.store(c, count)
	var disk, memory, fio, ratios []float64
	for range 11 {
		d.end(syscall.SIGTERM)
		d.dropPageCache()
		fio = append(fio, d.fio("--rw=read", "--bs=1m", "--iodepth=16", "--file_service_type=sequential")/1e6)
		d.start("--capacity", "1000")
		cold := d.fetch(c, 0, count)
		d.end(syscall.SIGTERM)
		d.start()
		for first := 0; first < inMemory; first += 1000 {
			d.fetch(c, first, 1000)
			d.fetch(c, first, 1000) // the second request takes a packet into memory
		}
		before := d.disk().Hits
		hot := d.consume(load{catalogue: c, window: 64, packet: func(n int) int { return span(0, count)(n) % inMemory }})
		if hits := d.disk().Hits - before; hits > 0 {
			b.Fatalf("%d of the hits in memory came from the disk", hits)
		}
		disk, memory = append(disk, cold.rate()*8000/1e6), append(memory, hot.rate()*8000/1e6)
		ratios = append(ratios, disk[len(disk)-1]/min(memory[len(memory)-1], fio[len(fio)-1]))
	}
	b.Logf("disk %.0f, memory %.0f, fio %.0f", disk, memory, fio)
	b.ReportMetric(median(disk), "disk-MB/s")
	b.ReportMetric(median(memory), "memory-MB/s")
	b.ReportMetric(median(fio), "fio-MB/s")
	b.ReportMetric(100*median(ratios), "%-of-lower")
}

// BenchmarkRandomReads compares cold reads of one-packet objects with fio's of 4 KiB, both 64 at a time.
// It asks for a fifth of the objects, once each. Those of 1,000 bytes may find their block in the page cache by then.
func BenchmarkRandomReads(b *testing.B) {
	needFio(b)
	const objects, asked = 100_000, 20_000
	for _, size := range []int{1000, 4000} {
		b.Run(fmt.Sprint("size=", size), func(b *testing.B) {
			d, c := newDaemon(b, ""), catalogue{kind: "small", segments: 1, size: size}
			d.start("--capacity", "1000")
			d.produce(c)
			d.store(c, objects)
			var disk, fio, ratios []float64
			for round := range 7 {
				d.end(syscall.SIGTERM)
				d.dropPageCache()
				fio = append(fio, d.fio("--rw=randread", "--bs=4k", "--iodepth=64", "--file_service_type=random", "--runtime=400ms")/4096)
				d.start("--capacity", "1000")
				d.awaitPackets(objects)
				order := slices.Concat(rand.Perm(objects)[:asked], []int{-1})
				o := d.consume(load{catalogue: c, window: 64, packet: func(n int) int { return order[n] }})
				if o.data != asked {
					b.Fatalf("got %d of %d packets", o.data, asked)
				}
				disk, ratios = append(disk, o.rate()), append(ratios, o.rate()/fio[round])
			}
			b.Logf("disk %.0f, fio %.0f", disk, fio)
			b.ReportMetric(median(disk), "disk-reads/s")
			b.ReportMetric(median(fio), "fio-reads/s")
			b.ReportMetric(100*median(ratios), "%-of-fio")
		})
	}
}

// BenchmarkDeletion deletes half of 4 GB while one consumer hits in memory and
// another brings in new files at 80 MB/s. Half of the old files were requested
// again, so that the dead ones are spread over all slabs.
func BenchmarkDeletion(b *testing.B) {
	const objects, phase = 1700, 4 * time.Second
	d := newDaemon(b, "size = \"4GB\"\ndeletion_ratio = 0.5")
	old, fresh := catalogue{kind: "old", segments: 250, size: 8000}, catalogue{kind: "new", segments: 250, size: 8000}
	hot := catalogue{kind: "hot", segments: 100, size: 1000}
	d.start()
	d.produce(old, fresh, hot)
	d.store(old, objects*old.segments)
	for _, object := range rand.Perm(objects)[:objects/2] {
		d.fetch(old, object*old.segments, 1)
	}
	d.dropPageCache()

	var stop atomic.Bool
	var consumers sync.WaitGroup
	var hits, misses outcome
	paced := func(gap time.Duration, burst, cycle int) func(int) int {
		next := time.Now()
		return func(n int) int {
			if stop.Load() {
				return -1
			}
			if n%burst == 0 {
				next = next.Add(gap)
				time.Sleep(time.Until(next))
			}
			return n % cycle
		}
	}
	consumers.Go(func() { hits = d.consume(load{catalogue: hot, window: 1, packet: paced(0, 1, 100)}) })
	consumers.Go(func() {
		misses = d.consume(load{catalogue: fresh, window: 10, packet: paced(time.Millisecond, 10, 1<<30)})
	})
	var deleted time.Time
	var peak int64
	for deleted.IsZero() || time.Since(deleted) < 4*phase {
		time.Sleep(100 * time.Millisecond)
		if peak = max(peak, d.diskUse()); deleted.IsZero() && d.disk().Counters["deletions"] > 0 {
			deleted = time.Now().Add(-100 * time.Millisecond)
		}
	}
	stop.Store(true)
	consumers.Wait()
	b.Logf("%+v", d.disk())
	b.ReportMetric(float64(hits.lost()+misses.lost()), "lost")
	b.ReportMetric(hits.p99(deleted.Add(-phase), deleted), "p99-us-before")
	b.ReportMetric(hits.p99(deleted, deleted.Add(time.Second)), "p99-us-deleting")
	b.ReportMetric(hits.p99(deleted, time.Now()), "p99-us-cleaning")
	b.ReportMetric(100*float64(peak)/4e9, "%-of-size")
}

// BenchmarkMillionObjects starts from a killed store of a million, with a cold page cache.
func BenchmarkMillionObjects(b *testing.B) {
	const objects = 1_000_000
	d, c := newDaemon(b, ""), catalogue{kind: "tiny", segments: 1, size: 100}
	d.start("--capacity", "1000")
	empty := d.residentBytes()
	d.produce(c)
	d.store(c, objects)
	d.end(syscall.SIGKILL)
	d.dropPageCache()
	index, err := os.Stat(filepath.Join(d.dir, "index.ndnc"))
	must(b, err)

	start := time.Now()
	d.start("--capacity", "1000")
	d.fetch(c, rand.IntN(objects), 1)
	b.ReportMetric(time.Since(start).Seconds(), "s-to-serve")
	d.awaitPackets(objects)
	b.ReportMetric(time.Since(start).Seconds(), "s-to-load")
	time.Sleep(2 * time.Second)
	b.ReportMetric((d.residentBytes()-empty)/objects, "RAM-B/object")
	b.ReportMetric(d.residentBytes()/1e6, "RSS-MB")
	b.ReportMetric(float64(index.Size())/objects, "index-B/object")
	random := d.consume(load{catalogue: c, window: 64, packet: func(n int) int { return span(0, 100_000)(n) * 7919 % objects }})
	b.ReportMetric(random.rate(), "random-reads/s")
	b.ReportMetric(d.residentBytes()/1e6, "busy-RSS-MB")
}

// BenchmarkKillWindow reports the age of the oldest packet that a kill under load takes.
func BenchmarkKillWindow(b *testing.B) {
	var oldest time.Duration
	for range 5 {
		d, c := newDaemon(b, `size = "4GB"`), catalogue{kind: "stream", segments: 100, size: 1000, endless: true}
		d.start("--capacity", "10")
		d.produce(c)
		var fetched outcome
		var consumer sync.WaitGroup
		consumer.Go(func() { fetched = d.consume(load{catalogue: c, window: 16, packet: span(0, 1<<30)}) })
		time.Sleep(2*time.Second + rand.N(time.Second))
		killed := time.Now()
		d.end(syscall.SIGKILL)
		consumer.Wait()
		d.start("--capacity", "10")
		served := d.consume(load{catalogue: c, window: 64, packet: span(0, len(fetched.sent))})
		for n, at := range fetched.answered {
			if at > 0 && served.answered[n] == 0 {
				oldest = max(oldest, killed.Sub(fetched.start.Add(at)))
			}
		}
		d.end(syscall.SIGKILL)
	}
	b.ReportMetric(oldest.Seconds(), "s-lost")
}

// BenchmarkAdmission compares the first fetch of 100,000 segments with and without the disk.
func BenchmarkAdmission(b *testing.B) {
	for _, size := range []int{1000, 8000} {
		for _, canBePrefix := range []bool{false, true} {
			b.Run(fmt.Sprintf("size=%d/CanBePrefix=%v", size, canBePrefix), func(b *testing.B) {
				c := catalogue{kind: "file", segments: 100_000, size: size}
				for unit, settings := range map[string]string{"kept/s": "", "excluded/s": `exclude = ["/"]`} {
					d := newDaemon(b, settings)
					d.start("--capacity", "1000")
					d.produce(c)
					o := d.consume(load{catalogue: c, window: 64, packet: span(0, c.segments), canBePrefix: canBePrefix})
					b.ReportMetric(o.rate(), unit)
					if settings == "" {
						b.ReportMetric(float64(d.disk().Counters["dropped_packets"]), "dropped")
					}
					d.end(syscall.SIGKILL)
				}
			})
		}
	}
}
