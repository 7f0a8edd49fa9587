package daemontest

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/disk"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func TestWhatWasFetchedIsServedAfterAKillWithoutItsProducer(t *testing.T) {
	t.Parallel()
	d := newDaemon(t, "")
	counts := map[catalogue]int{
		{kind: "file", segments: 2000, size: 8000}:                 2000,
		{kind: "part", segments: 2000, size: 1000}:                 200,
		{kind: "stream", segments: 300, size: 1000, endless: true}: 300,
		{kind: "tiny", segments: 1, size: 10}:                      500,
	}
	d.start("--capacity", "10", "--workers", "3")
	for c, count := range counts {
		d.produce(c)
		d.fetch(c, 0, count)
	}
	d.awaitPackets(3000)
	d.end(syscall.SIGKILL)

	d.start("--capacity", "10", "--workers", "2")
	d.awaitPackets(3000)
	for c, count := range counts {
		d.fetch(c, 0, count)
	}
	file := catalogue{kind: "file"}.appendPrefix(nil)
	if _, err := d.manager.Express(t.Context(), ndn.Interest{Name: file, CanBePrefix: true, MustBeFresh: true}); err != nil {
		t.Errorf("discovery: %v", err)
	}
}

func TestManagementAndCheckCoverTheDisk(t *testing.T) {
	t.Parallel()
	d, c := newDaemon(t, ""), catalogue{kind: "file", segments: 700, size: 100}
	d.start("--capacity", "10")
	producer := d.produce(c)
	d.fetch(c, 0, 1400)
	producer.Close()
	run := func(want string, wantSuccess bool, args ...string) {
		t.Helper()
		out, err := program(t.Context(), args...).CombinedOutput()
		if !strings.Contains(string(out), want) || (err == nil) != wantSuccess {
			t.Errorf("%v: %v, want %q in:\n%s", args, err, want, out)
		}
	}
	run("is in use", false, "disk", "check", d.dir)
	run("is in use", false, "run", "--socket", d.socket+"2", "--disk", d.dir)

	for more := true; more; {
		erased, err := d.manager.Command(t.Context(), "cs/erase", control.Parameters{Name: c.appendName(nil, 0).Prefix(-1)})
		must(t, err)
		more = erased.Capacity != nil
	}
	listed := 0
	for _, err := range d.manager.Cached(t.Context(), c.appendPrefix(nil)) {
		must(t, err)
		listed++
	}
	if o := d.consume(load{catalogue: c, window: 64, packet: span(0, 1400)}); listed != 700 || o.data != 700 {
		t.Errorf("of the 700 packets that were not erased, %d are listed and %d served", listed, o.data)
	}
	d.end(syscall.SIGTERM)

	run("ok, format 2, 1 object, 700 packets", true, "disk", "check", d.dir)
	must(t, os.Truncate(filepath.Join(d.dir, "slab-00000001.ndnc"), 1000))
	run("700 packets will be fetched again", false, "disk", "check", d.dir)
	run("does not exist", false, "disk", "check", d.dir+"2")
}

func TestDataThatMayNotBeCachedStaysOffTheDisk(t *testing.T) {
	t.Parallel()
	d, c := newDaemon(t, ""), catalogue{kind: "kept", segments: 1}
	d.start("--capacity", "0")
	producer, private := d.produce(c), catalogue{kind: "private"}.appendPrefix(nil)
	must(t, producer.Serve(t.Context(), private, func(r *client.Request) {
		_ = r.ReplyFrame(ndn.Frame{Fragment: (&ndn.Data{Name: r.Name}).Append(nil), NoCache: true})
	}))
	must(t, producer.Send(ndn.Frame{Fragment: (&ndn.Data{Name: catalogue{kind: "unasked"}.appendPrefix(nil)}).Append(nil)}))
	_, err := d.manager.Express(t.Context(), ndn.Interest{Name: private})
	must(t, err)
	d.fetch(c, 0, 1)
	var names []string
	for cached, err := range d.manager.Cached(t.Context(), private.Prefix(1)) {
		must(t, err)
		names = append(names, cached.Name.String())
	}
	if len(names) != 1 || names[0] != "/p/kept/0/seg=0" {
		t.Errorf("on disk: %v", names)
	}
}

// harm truncates a file of the directory, or flips some of its bits.
func (d *daemon) harm() {
	paths, err := filepath.Glob(filepath.Join(d.dir, []string{"index*", "slab*", "*"}[rand.IntN(3)]))
	if must(d.t, err); len(paths) == 0 {
		return
	}
	path := paths[rand.IntN(len(paths))]
	data, err := os.ReadFile(path)
	if must(d.t, err); len(data) == 0 {
		return
	}
	if rand.IntN(3) == 0 {
		data = data[:rand.IntN(len(data))]
	} else {
		for range 1 + rand.IntN(20) {
			data[rand.IntN(len(data))] ^= 1 << rand.IntN(8)
		}
	}
	must(d.t, os.WriteFile(path, data, 0o600))
}

func TestKillsAndDamageGiveNoWrongByteAndNoFailedStart(t *testing.T) {
	t.Parallel()
	rounds, hits := 8, uint64(0)
	if long() {
		rounds = 1000
	}
	d := newDaemon(t, `size = "20MB"`)
	files, tiny := catalogue{kind: "file", segments: 150, size: 4000}, catalogue{kind: "tiny", segments: 1, size: 50}
	for round := range rounds {
		if round%4 == 3 {
			d.launch()
			time.Sleep(rand.N(50 * time.Millisecond))
			d.end(syscall.SIGKILL)
		}
		d.start("--capacity", "20", "--workers", "2")
		d.produce(files, tiny)
		var consumers sync.WaitGroup
		// The files are twice the size of the disk, so that deletion never ends.
		for c, objects := range map[catalogue]int{files: 70, tiny: 10_000} {
			object := 0
			consumers.Go(func() {
				d.consume(load{catalogue: c, window: 32, packet: func(n int) int {
					if n%c.segments == 0 {
						object = rand.IntN(objects)
					}
					return object*c.segments + n%c.segments
				}})
			})
		}
		d.await("a write and a hit", func() bool { now := d.disk(); return now.Counters["writes"] > 0 && now.Hits > 0 })
		time.Sleep(rand.N(300 * time.Millisecond))
		status := d.disk()
		if hits += status.Hits; status.Counters["errors"] > 0 || d.diskUse() > 22e6 {
			t.Errorf("round %d: %d bytes in use, %+v", round, d.diskUse(), status)
		}
		d.end(syscall.SIGKILL)
		consumers.Wait()

		if round < rounds/2 {
			// A kill alone may tear the saved order of the queue, but nothing else.
			if report, err := disk.Check(t.Context(), d.dir); err != nil || report.Index != nil || report.DamagedPackets > 0 {
				t.Errorf("round %d: %+v, %v", round, report, err)
			}
		} else {
			d.harm()
		}
		if done := round + 1; done%50 == 0 || done == rounds {
			t.Logf("%d packets came from the disk in %d rounds", hits, done)
		}
	}
}
