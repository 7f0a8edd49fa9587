package fw

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/engine"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/disk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// diskTier ties the persistent store to the engine and to management.
// It does not change after [Start].
type diskTier struct {
	store  *disk.Store // nil without a directory
	engine *engine.Engine
}

func (f *Forwarder) startDisk() (err error) {
	d, c := &f.disk, &f.config.Disk
	if len(c.Dirs) == 0 {
		return nil
	}
	d.engine = f.engine
	d.store, err = disk.Open(disk.Config{
		Dirs: c.Dirs, Size: int64(c.Size), DeletionRatio: c.DeletionRatio, TouchEvery: c.TouchEvery, Policy: c.Policy,
		Memory: int64(c.Memory), Backlog: int64(c.Backlog),
		Keep: disk.Keep{
			Include: c.Include, Exclude: c.Exclude, MinFreshness: time.Duration(c.MinFreshness),
			MinSize: int64(c.MinObjectSize), MaxSize: int64(c.MaxObjectSize),
		},
		Now: f.engine.Now, Clock: chunk.NewClock(f.engine.Epoch(), c.TrustClock), Deliver: d.deliver, Log: f.log,
	})
	if err != nil {
		return err
	}
	d.setTiers(func() core.Tier { return d.store.NewTier() })
	f.management.disk = d
	f.closers = append(f.closers, func() {
		d.setTiers(func() core.Tier { return nil })
		d.store.Close()
	})
	return nil
}

func (d *diskTier) setTiers(next func() core.Tier) {
	d.engine.Control(func(r *core.Router, _ core.Time) {
		for _, w := range r.Workers() {
			w.SetTier(next())
		}
	})
}

func (d *diskTier) deliver(worker int, answers []disk.Answer) {
	lane := d.engine.Lanes()[worker]
	w, now := lane.Enter()
	defer lane.Leave()
	for _, a := range answers {
		w.TierAnswered(now, a.Ticket, a.Found)
	}
}

// diskStats describes each directory. Any goroutine may call it.
func (f *Forwarder) diskStats() []disk.Stats {
	if f.disk.store == nil {
		return nil
	}
	return f.disk.store.Stats()
}

func (d *diskTier) List(prefix, after ndn.Name, limit int) ([]control.Cached, error) {
	found, err := d.store.List(prefix, after, limit)
	list, now := make([]control.Cached, len(found)), d.engine.Now()
	for i, p := range found {
		list[i] = control.Cached{Name: p.Name, Size: p.Size, FreshSeconds: max(p.FreshUntil-now, 0).Seconds()}
	}
	return list, err
}

func (d *diskTier) Erase(prefix ndn.Name, limit int) (erased int, more bool, err error) {
	return d.store.Erase(prefix, limit)
}

func (d *diskTier) Report() control.DiskReport {
	report := control.DiskReport{Counters: map[string]uint64{}}
	for _, s := range d.store.Stats() {
		report.Packets, report.Bytes, report.MaxBytes = report.Packets+s.Packets, report.Bytes+s.Used, report.MaxBytes+s.Size
		for name, count := range map[string]int64{
			"objects": s.Objects, "live_bytes": s.Live, "reads": s.Reads, "read_bytes": s.ReadBytes,
			"writes": s.Writes, "written_bytes": s.WrittenBytes, "dropped_packets": s.Dropped, "damaged_packets": s.Damaged,
			"errors": s.Errors, "deletions": s.Deletions, "evicted_objects": s.Evicted,
			"declined_packets": s.Declined, "overlooked_packets": s.Overlooked,
		} {
			report.Counters[name] += uint64(count)
		}
		if s.State == disk.Degraded {
			report.Problems = append(report.Problems, s.Dir+": "+s.Problem)
		}
	}
	return report
}
