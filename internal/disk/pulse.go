package disk

import (
	"errors"
	"sync/atomic"
	"time"
)

const (
	pulseTime = 250 * time.Millisecond
	// hungPulses is how many may pass during one step of work before a device counts
	// as hung. Pulses rather than time, so that a host that was suspended blames no disk.
	hungPulses = 16
)

var errHung = errors.New("the disk does not answer")

// A pulse tells a goroutine that is stuck in the kernel from one that works. The zero pulse is at rest.
type pulse struct{ age atomic.Int32 }

func (p *pulse) beat() { p.age.Store(1) }
func (p *pulse) rest() { p.age.Store(0) }

// miss counts a pulse, and reports whether too many have passed since the last beat.
func (p *pulse) miss() bool {
	age := p.age.Load()
	if age > 0 && age <= hungPulses {
		p.age.CompareAndSwap(age, age+1)
	}
	return age > hungPulses
}

// watch runs until the device's goroutine ends, or hangs while the store closes.
func (d *device) watch() {
	ticker := time.NewTicker(d.store.config.pulseTime)
	defer ticker.Stop()
	for {
		select {
		case <-d.ended:
			return
		case <-ticker.C:
		}
		wasHung := d.isHung()
		d.feel()
		switch {
		case d.writesHang.Load() && d.store.closing():
			d.log.Warn().Msg("the disk does not answer; stopping without it")
			return
		case d.isHung() && !wasHung:
			d.counts.errors.Add(1)
			d.sampled.Warn().Msg("the disk does not answer; going on without it")
		case wasHung && !d.isHung():
			d.sampled.Info().Msg("the disk answers again")
		}
	}
}

// feel counts one pulse.
func (d *device) feel() {
	reads := false
	for i := range d.readPulses {
		reads = d.readPulses[i].miss() || reads
	}
	d.readsHang.Store(reads)
	d.writesHang.Store(d.pulse.miss())
}

func (d *device) isHung() bool { return d.readsHang.Load() || d.writesHang.Load() }

// consult runs read, which uses the device, for a reader of own. If that is another
// device, the reader must not hang with this one: it then gets false, and read may still run.
func (d *device) consult(own *device, read func()) bool {
	run := func(p *pulse) {
		p.beat()
		read()
		p.rest()
		d.idlePulses <- p
	}
	if d == own {
		run(<-d.idlePulses)
		return true
	}
	ticker, done := time.NewTicker(d.store.config.pulseTime), make(chan struct{})
	defer ticker.Stop()
	for idle := d.idlePulses; !d.readsHang.Load(); {
		select {
		case p := <-idle:
			idle = nil
			go func() { run(p); close(done) }()
		case <-done:
			return true
		case <-d.store.done:
			return false
		case <-ticker.C:
		}
	}
	return false
}
