package disk

import (
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/index"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/uring"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// The reads of a batch wait for each other, so batches stay below these.
const (
	strideBytes = 8 << 20
	strideTime  = 20 * time.Millisecond
)

// A reader does a batch of a device's reads at a time. They share a transaction of the
// index, a system call, and an entry to each worker. Its slices are kept for their room.
type reader struct {
	store  *Store
	device *device
	ring   ring

	jobs []job
	// shared lists the reads that other devices have a say in.
	shared  []*read
	names   []ndn.Name
	entries []index.Entry
	fetches []fetch

	replies []reply
	answers []Answer
	held    []*part
}

// A job is one round of a read.
type job struct {
	read *read
	// waiters are those whose packets are not in memory.
	waiters []waiter
	want    chunk.Set
	part    *part
	verdict verdict
	// lone leaves an object of one packet to the content store and the page cache, as [memory.settle] does.
	lone bool
}

func (d *device) serveReads() {
	r := reader{
		store: d.store, device: d, ring: ring{store: d.store}, jobs: make([]job, uring.Entries),
		names: make([]ndn.Name, uring.Entries), entries: make([]index.Entry, uring.Entries),
	}
	defer r.ring.close()
	for {
		// One reader waits at a time, or a burst of reads would wake them all for one each.
		d.turn <- struct{}{}
		select {
		case <-d.store.done:
			<-d.turn
			return
		case first := <-d.reads:
			jobs := r.gather(first)
			<-d.turn
			r.serve(jobs)
		case search := <-d.searches:
			<-d.turn
			d.serveSearch(search)
		}
	}
}

// gather adds to a read those that are queued behind it. It must be the reader's turn.
func (r *reader) gather(first *read) []job {
	d, count := r.device, 1
	if r.ring.works() {
		count = min(1+len(d.reads), int(d.stride.Load()))
	}
	r.jobs[0].read = first
	for i := 1; i < count; i++ {
		r.jobs[i].read = <-d.reads
	}
	return r.jobs[:count]
}

// serve answers in rounds, since more Interests may join a read while it is under way.
func (r *reader) serve(jobs []job) {
	for jobs = r.beginAll(jobs, true); len(jobs) > 0; jobs = r.beginAll(jobs, true) {
		r.loadOwn(jobs)
		r.finish(jobs)
	}
	// These come last and one by one, because another device may hang.
	for _, read := range r.shared {
		r.jobs[0].read = read
		for j := &r.jobs[0]; len(r.beginAll(r.jobs[:1], false)) > 0; r.finish(r.jobs[:1]) {
			if !j.want.Empty() {
				j.part = r.device.load(read.address, read.key, j.want)
			}
		}
	}
	r.shared = slices.Delete(r.shared, 0, len(r.shared))
}

// beginAll returns the jobs that have another round. With onlyOwn it sets the shared ones aside.
func (r *reader) beginAll(jobs []job, onlyOwn bool) []job {
	m, kept := r.store.memory, 0
	m.mu.Lock()
	defer m.mu.Unlock()
	for i := range jobs {
		if read := jobs[i].read; onlyOwn && r.isShared(read) {
			r.shared = append(r.shared, read)
		} else if r.begin(&jobs[i]) {
			jobs[kept], jobs[i] = jobs[i], jobs[kept]
			kept++
		}
	}
	return jobs[:kept]
}

func (r *reader) isShared(read *read) bool {
	return slices.ContainsFunc(r.store.devices, func(d *device) bool { return d != r.device && d.holding(read.key) != nil })
}

// loadOwn gives a part to each job that wants packets, with those that the device has.
func (r *reader) loadOwn(jobs []job) {
	d, start, bytes := r.device, time.Now(), int64(0)
	for i := range jobs {
		if j := &jobs[i]; !j.want.Empty() {
			j.part = r.store.memory.pool.get(j.read.address, j.read.key)
		}
	}
	if v := d.volume.Load(); v != nil && !d.readsHang.Load() {
		d.consult(d, func() { bytes = r.loadFrom(v, jobs) })
	}
	switch took, stride := time.Since(start), d.stride.Load(); {
	case bytes > strideBytes || took > strideTime:
		d.stride.Store(max(stride/2, 1))
	case bytes <= strideBytes/2 && took <= strideTime/4 && len(jobs) >= int(stride):
		d.stride.Store(min(2*stride, uring.Entries))
	}
}

// readBefore notes a read of a chunk, and reports whether there was another lately.
func (d *device) readBefore(key uint64) bool {
	return d.lately[key%uint64(len(d.lately))].Swap(uint32(key>>32)) == uint32(key>>32)
}

// loadFrom is [volume.load] for a batch, and returns the memory that its parts take.
func (r *reader) loadFrom(v *volume, jobs []job) (bytes int64) {
	for i := range jobs {
		j := &jobs[i]
		j.verdict, r.names[i] = r.device.verdictOn(j.read.address), j.read.address.AppendName(r.names[i][:0], 0)
	}
	if err := v.index.GetAll(r.names[:len(jobs)], r.entries); err != nil {
		v.report(err)
		return 0
	}
	unsettled := v.unsettled.Load()
	for i, j := range jobs {
		once := !j.want.Empty() && !r.device.readBefore(j.read.key)
		for _, piece := range r.entries[i].Pieces {
			if places := piece.Places.Within(j.want); !places.Empty() {
				r.fetches = append(r.fetches, fetch{part: j.part, name: r.names[i], piece: piece, want: places, uncached: once && piece.Slab < unsettled})
			}
		}
	}
	v.pieces.readAll(&r.ring, r.fetches)
	r.fetches = slices.Delete(r.fetches, 0, len(r.fetches))
	for i, j := range jobs {
		if j.part == nil {
			continue
		}
		if !r.entries[i].Places().Within(j.want).Without(j.part.serves).Empty() {
			v.loadIntact(j.part, j.want) // This tells a record that was moved from one that is damaged.
		}
		v.dropVoid(j.part, j.verdict)
		jobs[i].lone = j.read.address.First == 0 && r.entries[i].Places() == chunk.Only(0)
		bytes += j.part.bytes
	}
	return bytes
}
