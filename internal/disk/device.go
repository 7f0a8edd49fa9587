package disk

import (
	"errors"
	"os"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/index"
)

const (
	tickTime = 100 * time.Millisecond
	// checkTime is how often a device makes sure that it is still there.
	checkTime = time.Second
	// restTime is how long a device that failed is spared from writing.
	restTime = 5 * time.Second
	// choreRest makes work that is not urgent take a fifth of a core at most.
	choreRest = 4

	readQueue  = 1 << 14
	touchQueue = 1 << 13
	jobQueue   = 1 << 8
)

// A device is one directory of the store, whether or not it works. One goroutine, run, changes it.
type device struct {
	store *Store
	path  string
	size  int64
	log   zerolog.Logger
	// sampled is for what can happen to every packet.
	sampled zerolog.Logger

	// claimed is the directory from Open until run takes it.
	claimed *directory
	// volume is set while the index can be read.
	volume atomic.Pointer[volume]
	// resting is set while the device takes no packets.
	resting atomic.Bool
	problem atomic.Pointer[error]
	retryAt time.Time
	counts  counts

	// inbox is guarded by the memory's lock.
	inbox   partList
	wake    chan struct{}
	touches chan uint64
	// jobs come from the readers, commands from outside.
	jobs     chan func(*volume) error
	commands chan func()
	reads    chan *read
	searches chan search
}

func newDevice(s *Store, path string) (*device, error) {
	d := &device{
		store: s, path: path, size: s.config.Size / int64(len(s.config.Dirs)), log: s.config.Log.With().Str("disk", path).Logger(),
		wake: make(chan struct{}, 1), touches: make(chan uint64, touchQueue), jobs: make(chan func(*volume) error, jobQueue),
		commands: make(chan func()), reads: make(chan *read, readQueue), searches: make(chan search, readQueue/4),
	}
	d.sampled = d.log.Sample(&zerolog.BurstSampler{Burst: 5, Period: time.Minute})
	created := os.MkdirAll(path, 0o700)
	var err error
	d.claimed, err = claim(path)
	if _, refused := errors.AsType[*refusal](err); refused {
		return nil, err
	}
	if err != nil && created != nil {
		err = created
	}
	d.handle(err)
	return d, nil
}

// holding returns the device's volume if that may have a key, or else nil.
func (d *device) holding(key uint64) *volume {
	if v := d.volume.Load(); v != nil {
		if filter := v.filter.Load(); filter == nil || filter.Has(key) {
			return v
		}
	}
	return nil
}

func (d *device) run(loaded func()) {
	if d.claimed != nil {
		d.attach(d.claimed)
	}
	loaded()
	tick, check, chore := time.NewTicker(tickTime), time.NewTicker(checkTime), time.NewTimer(0)
	for idle := false; ; {
		select {
		case <-d.store.done:
			d.write()
			d.detach(nil)
			return
		case <-d.wake:
			d.write()
		case <-tick.C:
			d.store.memory.sealBefore(d.store.config.Now() - assemblyTime)
			if d.write(); idle {
				chore.Reset(0)
			}
		case <-check.C:
			d.check()
		case job := <-d.jobs:
			d.handle(job(d.volume.Load()))
		case command := <-d.commands:
			command()
		case <-chore.C:
			start := time.Now()
			if idle = !d.chore(); !idle {
				chore.Reset(choreRest * time.Since(start))
			}
		}
	}
}

// write stores the parts that were sealed for the device.
func (d *device) write() {
	parts, v := d.store.memory.collect(d, nil), d.volume.Load()
	if v != nil && !d.resting.Load() {
		had := len(parts)
		var err error
		if parts, err = v.write(parts); err == nil && had > 0 {
			d.recovered()
		}
		d.handle(err)
	}
	for _, p := range parts {
		d.counts.dropped.Add(int64(len(p.packets)))
	}
	d.store.memory.settle(parts, false)
}

func (d *device) chore() (done bool) {
	v := d.volume.Load()
	if v == nil || d.resting.Load() {
		return false
	}
	done, err := v.chore()
	d.handle(err)
	v.publish()
	return done && err == nil
}

// check notices a device that has gone, and tries again with one that failed.
func (d *device) check() {
	v := d.volume.Load()
	if v != nil {
		d.handle(errors.Join(checkPresent(d.path), v.index.Probe()))
	}
	switch {
	case !d.resting.Load() || time.Now().Before(d.retryAt):
	case d.volume.Load() != nil:
		d.resting.Store(false)
	case checkPresent(d.path) == nil: // An empty mount point is not to be filled.
		if dir, err := claim(d.path); err != nil {
			d.handle(err)
		} else {
			d.attach(dir)
		}
	}
}

// handle deals with the outcome of any work.
func (d *device) handle(err error) {
	if err == nil || errors.Is(err, errClosing) {
		return
	}
	d.counts.errors.Add(1)
	if gone := checkPresent(d.path); gone != nil && d.volume.Load() != nil {
		err = gone
	}
	if errors.Is(err, index.ErrDamaged) || errors.Is(err, errVanished) {
		d.detach(err)
	}
	d.retryAt = time.Now().Add(restTime)
	d.resting.Store(true)
	if d.problem.Swap(&err) == nil {
		d.log.Warn().Err(err).Msg("disk degraded; new Data is cached in memory, or on the other disks, until it works again")
	}
}

func (d *device) recovered() {
	d.resting.Store(false)
	if d.problem.Swap(nil) != nil {
		d.log.Info().Msg("disk works again")
	}
}

func (d *device) attach(dir *directory) {
	start := time.Now()
	v, err := openVolume(d, dir)
	if err != nil {
		dir.release()
		d.handle(err)
		return
	}
	d.recovered()
	d.log.Info().Int("objects", v.queue.Len()).Int64("bytes", v.used()).Stringer("took", time.Since(start).Round(time.Millisecond)).Msg("disk loaded")
}

// detach closes the volume, if there is one. cause is nil for a clean stop.
func (d *device) detach(cause error) {
	v := d.volume.Swap(nil)
	if v == nil {
		return
	}
	if err := v.close(cause); err != nil {
		d.log.Warn().Err(err).Msg("disk not closed cleanly")
	}
	d.store.memory.forgetFinished()
	d.counts.setGauges(0, 0, 0, 0)
}

// post gives the device's goroutine a job for this volume, unless it has too many.
func (v *volume) post(job func() error) {
	select {
	case v.device.jobs <- func(current *volume) error {
		if current != v {
			return nil
		}
		return job()
	}:
	default:
	}
}

// report passes an error, if there is one, from any goroutine to the device's.
func (v *volume) report(err error) {
	if err != nil {
		v.post(func() error { return err })
	}
}
