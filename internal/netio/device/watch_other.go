//go:build !linux

package device

import (
	"net"
	"net/netip"
	"time"
)

// List returns the devices.
func List() (devices Devices, err error) {
	interfaces, err := net.Interfaces()
	for _, i := range interfaces {
		d := &Device{Interface: i, Ethernet: len(i.HardwareAddr) == 6}
		addresses, _ := i.Addrs()
		for _, a := range addresses {
			if p, err := netip.ParsePrefix(a.String()); err == nil {
				d.Addresses = append(d.Addresses, p)
			}
		}
		devices = append(devices, d)
	}
	return devices, err
}

// A Watcher suspects a change every few seconds, as there is no netlink to say.
type Watcher struct{ closed chan struct{} }

// Watch returns a watcher.
func Watch() (*Watcher, error) { return &Watcher{make(chan struct{})}, nil }

// Changes yields 0 whenever something may have changed, until the watcher is closed.
func (w *Watcher) Changes(yield func(deleted int) bool) {
	for more := true; more; more = yield(0) {
		select {
		case <-w.closed:
			return
		case <-time.After(5 * time.Second):
		}
	}
}

// Close ends [Watcher.Changes].
func (w *Watcher) Close() { close(w.closed) }

// A Namespace stands for the one network stack that there is.
type Namespace struct{}

// Here returns the network stack.
func Here() *Namespace { return new(Namespace) }

// Do calls f.
func (*Namespace) Do(f func() error) error { return f() }

// Close does nothing.
func (*Namespace) Close() {}
