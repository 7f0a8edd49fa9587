package disk

import (
	"cmp"
	"errors"
	"sync"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
)

var errLoading = errors.New("the disk is loading; try again later")

// An absence is why a device has no volume to run a command on.
type absence struct{ error }

// onEachVolume has the devices write what waits for them and then run job, all at
// once. It passes over those that have a failure, and fills in the new ones.
func onEachVolume[T any](s *Store, failures []error, job func(device int, v *volume) (T, error)) []T {
	s.memory.sealBefore(core.Never)
	results := make([]T, len(s.devices))
	var waiting sync.WaitGroup
	for i, d := range s.devices {
		if failures[i] == nil {
			waiting.Go(func() { results[i], failures[i] = onVolume(d, func(v *volume) (T, error) { return job(i, v) }) })
		}
	}
	waiting.Wait()
	return results
}

func onVolume[T any](d *device, job func(*volume) (T, error)) (none T, err error) {
	var result T
	err = d.command(func() (err error) {
		d.write()
		v := d.volume.Load()
		if v == nil {
			return absence{cmp.Or(d.trouble(), errClosing)}
		}
		result, err = job(v)
		d.handle(err)
		return err
	})
	if err != nil {
		return none, err
	}
	return result, nil
}

// command runs job on the device's goroutine. If that hangs it gives up, and job may still run.
func (d *device) command(job func() error) error {
	ticker, outcome := time.NewTicker(d.store.config.pulseTime), make(chan error, 1)
	defer ticker.Stop()
	for commands, pulses := d.commands, 0; !d.writesHang.Load(); {
		select {
		case commands <- func() { outcome <- job() }:
			commands = nil
		case err := <-outcome:
			return err
		case <-d.store.done:
			return errClosing
		case <-ticker.C:
			if pulses++; pulses > hungPulses && d.loading.Load() {
				return errLoading
			}
		}
	}
	return absence{errHung}
}
