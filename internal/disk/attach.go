package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/files"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/ledger"
)

// mountTable lists the file systems that the host is meant to have.
const mountTable = "/etc/fstab"

// claim takes the device's directory if it exists, and shares its ledger.
func (d *device) claim() (err error) {
	if d.claimed, err = claim(d.store.config.system, d.path); err == nil {
		d.store.learn(d.claimed.ledger)
	}
	return err
}

// attach takes the directory into use, or makes it.
func (d *device) attach() {
	start := time.Now()
	err := d.prepare()
	dir := d.claimed
	d.claimed = nil
	var v *volume
	if err == nil {
		d.loading.Store(true)
		v, err = openVolume(d, dir)
		d.loading.Store(false)
	}
	if err != nil {
		dir.release()
		d.handle(err)
		return
	}
	d.moved = false
	d.departed.Store(nil)
	d.recovered()
	d.log.Info().Int("objects", v.queue.Len()).Int64("bytes", v.used()).Stringer("took", time.Since(start).Round(time.Millisecond)).Msg("disk loaded")

	// The disks may hold different copies of one name, and memory the older.
	for _, other := range d.store.devices {
		if other != d && other.volume.Load() != nil {
			d.owe(compare)
			other.owe(compare)
			d.store.memory.forgetFinished()
		}
	}
}

// prepare leaves in d.claimed a directory that may be written.
func (d *device) prepare() error {
	var err error
	if d.claimed == nil {
		err = d.claim()
	}
	missing := errors.Is(err, fs.ErrNotExist)
	if err != nil && !missing {
		return err
	}
	point := files.MountPoint(d.path)
	if missing || d.claimed.isEmpty() {
		if err := d.checkMounted(point); err != nil {
			return err
		}
		d.announce(point)
	}
	if missing {
		if err := d.store.config.system.Make(d.path); err != nil {
			return err
		}
		if err := d.claim(); err != nil {
			return err
		}
	}
	if d.store.ledger().MountPoint(d.absolute) != point {
		d.store.learn(ledger.Mounting(ledger.Mount{Dir: d.absolute, Point: point, Serial: d.store.nextSerial()}))
	}
	return nil
}

// checkMounted fails if a new store would not be on the disk that is meant, but on the file system at point.
func (d *device) checkMounted(point string) error {
	const remedy = "or, to cache there as it is, put an empty file %s in the directory"
	if d.moved {
		return fmt.Errorf("%w; bring them back "+remedy, errVanished, markerName(formatVersion))
	}
	path := files.Canonical(d.path)
	for _, meant := range append(files.Planned(mountTable), d.store.ledger().MountPoint(d.absolute)) {
		if len(meant) > len(point) && files.Within(path, meant) {
			return fmt.Errorf("nothing is mounted at %s; mount the disk "+remedy, meant, markerName(formatVersion))
		}
	}
	return nil
}

// announce says where a new store goes, and warns if it looks like a mistake. It does so once.
func (d *device) announce(point string) {
	parent := filepath.Dir(files.Canonical(d.path))
	siblings, _ := os.ReadDir(parent) // One that is missing is as suspect as an empty one.
	switch {
	case d.problem.Load() != nil:
	case d.store.ledger().MountPoint(d.absolute) != "":
		d.log.Warn().Str("mount", point).Msg("the cache of an earlier run has gone; starting a new one")
	case len(siblings) == 0 && parent != point:
		d.log.Warn().Str("mount", point).Msgf("starting a new cache on this file system, as no disk is mounted at %s", parent)
	default:
		d.log.Info().Str("mount", point).Msg("starting a new cache")
	}
}

// detach closes the volume, if there is one. cause is nil for a clean stop.
func (d *device) detach(cause error) {
	v := d.volume.Load()
	if v == nil {
		return
	}
	d.departed.Store(v.filter.Load())
	d.volume.Store(nil)
	d.moved = errors.Is(cause, errVanished) && v.dir.checkMarker() == nil &&
		files.MountPoint(d.path) == d.store.ledger().MountPoint(d.absolute)
	if err := v.close(cause); err != nil {
		d.log.Warn().Err(err).Msg("disk not closed cleanly")
	}
	d.store.memory.forgetFinished()
	d.counts.setGauges(0, 0, 0, 0)
}
