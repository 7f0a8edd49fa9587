package face

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/device"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
)

// Links says which devices get multicast and Ethernet faces.
type Links struct {
	Multicast      device.Patterns
	Groups         []netip.AddrPort
	MulticastAdHoc bool
	// EthernetMulticast chooses among the devices of Ethernet.
	Ethernet, EthernetMulticast device.Patterns
	EthernetGroup               dgram.MAC
	EthernetAdHoc               bool
	// XDP chooses the devices whose traffic goes by AF_XDP.
	XDP device.Patterns
}

// FollowDevices makes the faces that links asks for, also on devices that appear later, and keeps all faces
// in step with devices, addresses and routes. It fails if a device that links names is there and cannot be used.
func (t *Table) FollowDevices(links Links) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.links = links
	watcher, err := device.Watch()
	if err != nil && len(links.Multicast)+len(links.Ethernet) == 0 {
		t.log.Warn().Err(err).Msg("faces will not follow changes of address")
		return nil
	} else if err != nil {
		return fmt.Errorf("watch the devices: %w", err)
	}
	t.closers = append(t.closers, watcher.Close)
	t.wg.Go(func() {
		for deleted := range watcher.Changes {
			if deleted != 0 {
				t.detach(deleted)
			}
			t.devicesChanged()
		}
	})
	t.wg.Go(t.followChanges)
	if !t.listDevices() {
		return nil
	}
	for _, name := range slices.Concat(links.Multicast.Names(), links.Ethernet.Names(), links.XDP.Names()) {
		if t.devices.Named(name) == nil {
			t.log.Warn().Str("device", name).Msg("no such device; its faces are down until it appears")
		}
	}
	return t.adapt()
}

// detach has the sockets on a deleted device opened anew, even if the next pass finds its index in use again.
func (t *Table) detach(index int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.detachXDP(index)
	for _, g := range t.groups {
		if g.index == index {
			g.index = stale
		}
	}
	for _, c := range t.ethernet {
		if c.index == index {
			c.index = stale
		}
	}
}

func (t *Table) devicesChanged() {
	select {
	case t.changed <- struct{}{}:
	default:
	}
}

func (t *Table) followChanges() {
	for {
		select {
		case <-t.ctx.Done():
			return
		case <-t.changed:
		}
		t.mu.Lock()
		start := time.Now()
		t.refresh()
		t.mu.Unlock()
		t.rest(start)
	}
}

// rest waits after a pass that began at start, so that a storm of them takes little of the table's time.
func (t *Table) rest(start time.Time) {
	const leastRest = 20 * time.Millisecond
	select {
	case <-t.ctx.Done():
	case <-time.After(min(leastRest+10*time.Since(start), time.Second)):
	}
}

// refresh, and all below it, needs the table locked.
func (t *Table) refresh() {
	if t.ctx.Err() == nil && t.listDevices() {
		_ = t.adapt() // each failure has been logged
	}
}

// listDevices tries a few times, as listing fails when the devices change meanwhile, and then asks for a later pass.
func (t *Table) listDevices() bool {
	list := func() error {
		devices, err := device.List()
		if err == nil {
			t.devices = devices
		}
		return err
	}
	for range 3 {
		if t.namespace.Do(list) == nil {
			return true
		}
	}
	time.AfterFunc(time.Second, t.devicesChanged)
	return false
}

// adapt returns the failures on devices that are chosen by name.
func (t *Table) adapt() error {
	names := slices.Concat(t.links.Multicast.Names(), t.links.Ethernet.Names())
	for _, d := range t.devices {
		names = append(names, d.Name)
	}
	for _, name := range names {
		t.addGroups(name)
		t.addEthernet(name)
	}
	failures := errors.Join(t.followGroups(), t.followEthernet())
	for _, f := range t.faces {
		if f.adapt != nil {
			f.adapt()
		}
	}
	t.followXDP()
	return failures
}

// An attachment ties sockets to the device of a name, whichever that is at the moment.
type attachment struct {
	name string
	// named is set if the settings give the name itself, and not a pattern for it.
	named bool
	// index is that of the device which the sockets are on, or 0, or stale.
	index  int
	warned bool
}

// stale is the index of sockets that must be opened anew.
const stale = -1

// attach calls open when the sockets must move: with the device if it runs, and else with nil.
// After a failure it tries again at the next change.
func (t *Table) attach(a *attachment, d *device.Device, open func(*net.Interface) error) error {
	var target *net.Interface
	index := 0
	if d != nil && d.Running() {
		target, index = &d.Interface, d.Index
	}
	if index == a.index {
		return nil
	}
	err := open(target)
	if err == nil {
		a.index, a.warned = index, false
		return nil
	}
	a.index, _ = 0, open(nil)
	if !a.warned {
		t.log.Warn().Str("device", a.name).Err(err).Msg("cannot use the device")
	}
	if a.warned = true; a.named {
		return fmt.Errorf("device %s: %w", a.name, err)
	}
	return nil
}

// chosen returns the device of a name if the patterns choose it. Unless they name it, it must have the flags and not be loopback.
func (t *Table) chosen(patterns device.Patterns, name string, flags net.Flags) (d *device.Device, named bool) {
	d, named = t.devices.Named(name), slices.Contains(patterns.Names(), name)
	if d == nil || !patterns.Match(d) || !named && d.Flags&(flags|net.FlagLoopback) != flags {
		return nil, named
	}
	return d, named
}

// routed reports whether a route leads to a face. That makes it worth keeping while its device is gone.
func (t *Table) routed(f *face) (routed bool) {
	t.engine.Control(func(*core.Router, core.Time) { routed = f.Routed() })
	return routed
}

// transient reports whether a face serves only to answer the peer that opened it, who can open another.
func (t *Table) transient(f *face) bool { return f.persistency == OnDemand && !t.routed(f) }

func sharedLink(adHoc bool) core.LinkType {
	if adHoc {
		return core.AdHoc
	}
	return core.MultiAccess
}
