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

// Wait returns true once something may have changed, and false once the watcher is closed.
func (w *Watcher) Wait() bool {
	select {
	case <-w.closed:
		return false
	case <-time.After(5 * time.Second):
		return true
	}
}

// Close ends [Watcher.Wait].
func (w *Watcher) Close() { close(w.closed) }

// A Namespace stands for the one network stack that there is.
type Namespace struct{}

// Here returns the network stack.
func Here() *Namespace { return new(Namespace) }

// Do calls f.
func (*Namespace) Do(f func() error) error { return f() }

// Close does nothing.
func (*Namespace) Close() {}
