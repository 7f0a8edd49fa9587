package disk

import (
	"cmp"
	"errors"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/bloom"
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
	// absolute is its name in the ledger.
	absolute string
	// share is its part of the setting, and size what of that fits on the file system.
	share int64
	size  atomic.Int64
	log   zerolog.Logger
	// sampled is for what can happen to every packet.
	sampled zerolog.Logger

	// claimed is the directory until a volume takes it.
	claimed *directory
	// volume is set while the index can be read.
	volume  atomic.Pointer[volume]
	loading atomic.Bool
	// departed is the filter of the last volume, while there is none.
	departed atomic.Pointer[bloom.Filter]
	// moved is set if the last volume left its path, but not by an unmount.
	moved bool
	// resting is set while the device takes no packets.
	resting atomic.Bool
	problem atomic.Pointer[error]
	retryAt time.Time
	counts  counts

	// pulse is that of run. Each read takes one of readPulses from idlePulses.
	pulse                 pulse
	readPulses            [2 * readers]pulse
	idlePulses            chan *pulse
	readsHang, writesHang atomic.Bool
	ended                 chan struct{}

	// The memory's lock guards inbox, the bytes that are sealed for the device, and the Interests that wait for it.
	inbox   partList
	waiting int64
	waiters int

	outdated outdated
	// owed holds the duties of the next sweep.
	owed    atomic.Uint32
	wake    chan struct{}
	touches chan uint64
	// jobs come from the readers, commands from outside.
	jobs     chan func(*volume) error
	commands chan func()
	reads    chan *read
	searches chan search
	// turn is held by the reader that waits for those two, and stride is how many reads it may take.
	turn   chan struct{}
	stride atomic.Int32
	// lately has part of the key of each chunk that was read, until another takes its place.
	lately [1 << 18]atomic.Uint32
}

func newDevice(s *Store, path string) *device {
	d := &device{
		store: s, path: path, share: s.config.Size / int64(len(s.config.Dirs)), log: s.config.Log.With().Str("disk", path).Logger(),
		wake: make(chan struct{}, 1), touches: make(chan uint64, touchQueue), jobs: make(chan func(*volume) error, jobQueue),
		commands: make(chan func()), reads: make(chan *read, readQueue), searches: make(chan search, readQueue/4),
		turn:       make(chan struct{}, 1),
		idlePulses: make(chan *pulse, 2*readers), ended: make(chan struct{}), outdated: outdated{chunks: map[uint64]successors{}},
	}
	d.sampled = d.log.Sample(&zerolog.BurstSampler{Burst: 5, Period: time.Minute})
	d.absolute, _ = filepath.Abs(path) // Without a working directory, nothing relative opens either.
	d.size.Store(d.share)
	d.stride.Store(1)
	for i := range d.readPulses {
		d.idlePulses <- &d.readPulses[i]
	}
	return d
}

// holding returns the device's volume if that can be read and may have a key, or else nil.
func (d *device) holding(key uint64) *volume {
	if v := d.volume.Load(); v != nil && !d.readsHang.Load() {
		if filter := v.filter.Load(); filter == nil || filter.Has(key) {
			return v
		}
	}
	return nil
}

// knows reports whether the device's filter has a key, be it that of a disk that has gone.
func (d *device) knows(key uint64) bool {
	filter := d.departed.Load()
	if v := d.volume.Load(); v != nil {
		filter = cmp.Or(v.filter.Load(), filter)
	}
	return filter != nil && filter.Has(key)
}

// hasRival reports whether another device knows a key.
func (d *device) hasRival(key uint64) bool {
	return slices.ContainsFunc(d.store.devices, func(other *device) bool { return other != d && other.knows(key) })
}

// run sends the outcome of its claim, and changes nothing before begin is closed.
func (d *device) run(claimed chan<- error, begin <-chan struct{}, loaded chan<- error) {
	defer close(d.ended)
	d.pulse.beat()
	claimed <- d.claim()
	d.pulse.rest()
	select {
	case <-begin:
	case <-d.store.done:
	}
	if !isClosed(begin) {
		d.claimed.release()
		return
	}
	d.pulse.beat()
	d.attach()
	loaded <- nil
	d.serve()
}

func (d *device) serve() {
	tick, check, chore := time.NewTicker(tickTime), time.NewTicker(checkTime), time.NewTimer(0)
	for idle := false; ; d.pulse.beat() {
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
	// A packet that is outdated may itself be among the parts, but not among later ones.
	due := d.outdated.some()
	parts, v := d.store.memory.collect(d, nil), d.volume.Load()
	if v != nil && !d.resting.Load() {
		writes := d.counts.writes.Load()
		var err error
		if parts, err = v.write(parts); err == nil {
			err = v.insist(func() error { return v.removeOutdated(due) })
		}
		if err == nil && d.counts.writes.Load() > writes {
			d.recovered()
		}
		d.handle(err)
	}
	d.discard(parts, &d.counts.dropped)
}

// discard settles parts that are not written. What they would have replaced is outdated all the same.
func (d *device) discard(parts []*part, count *atomic.Int64) {
	for _, p := range parts {
		count.Add(int64(len(p.packets)))
		if d.knows(p.key) {
			for _, packet := range p.packets {
				d.outdate(p.address, p.key, packet.Place, packet.Serial)
			}
		}
	}
	d.store.memory.settle(parts, false)
}

func (d *device) chore() (done bool) {
	v := d.volume.Load()
	if v == nil || d.resting.Load() {
		return false
	}
	err := v.insist(func() (err error) {
		done, err = v.chore()
		return err
	})
	d.handle(err)
	v.publish()
	return done && err == nil
}

// check notices a device that has gone, and tries again with one that failed.
func (d *device) check() {
	if v := d.volume.Load(); v != nil {
		v.fit()
		v.unsettled.Store(v.slabs.firstUnsettled())
		d.handle(v.check())
	}
	switch {
	case !d.resting.Load() || time.Now().Before(d.retryAt):
	case d.volume.Load() != nil:
		d.resting.Store(false)
	default:
		d.attach()
	}
}

// handle deals with the outcome of any work.
func (d *device) handle(err error) {
	if err == nil || errors.Is(err, errClosing) {
		return
	}
	d.counts.errors.Add(1)
	if v := d.volume.Load(); v != nil {
		err = cmp.Or(v.dir.checkPresent(), err)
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

// trouble returns why the device is degraded, or nil.
func (d *device) trouble() error {
	if d.isHung() {
		return errHung
	}
	if problem := d.problem.Load(); problem != nil {
		return *problem
	}
	return nil
}

// post gives the device's goroutine a job for this volume, unless it has too many.
func (v *volume) post(job func() error) {
	select {
	case v.device.jobs <- func(current *volume) error {
		if current != v {
			return nil
		}
		return v.insist(job)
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
