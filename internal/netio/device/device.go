// Package device lists this host's network devices, chooses among them by pattern, and says when they change.
package device

import (
	"net"
	"net/netip"
	"slices"
)

// A Device is a network interface as it was when listed.
type Device struct {
	net.Interface
	// Ethernet is true if its frames have an Ethernet header, as those of Wi-Fi do.
	Ethernet bool
	// Shared is true if another device gets frames through it, as a VLAN or a bridge does.
	Shared bool
	// Addresses are those that can be used, each with the length of its subnet.
	Addresses []netip.Prefix
}

// Running reports whether the device is up and has a carrier.
func (d *Device) Running() bool { return d.Flags&net.FlagUp != 0 && d.Flags&net.FlagRunning != 0 }

// Has reports whether an address is the device's own.
func (d *Device) Has(ip netip.Addr) bool {
	if d.Flags&net.FlagLoopback != 0 && ip.IsLoopback() {
		return true
	}
	return (ip.Zone() == "" || ip.Zone() == d.Name) &&
		slices.ContainsFunc(d.Addresses, func(p netip.Prefix) bool { return p.Addr() == ip.WithZone("") })
}

// Subnet returns the device's subnet that an address lies in. That is not valid if there is none.
func (d *Device) Subnet(ip netip.Addr) netip.Prefix {
	if i := slices.IndexFunc(d.Addresses, func(p netip.Prefix) bool { return p.Contains(ip.WithZone("")) }); i >= 0 {
		return d.Addresses[i]
	}
	return netip.Prefix{}
}

// Devices are all that a host has.
type Devices []*Device

// Named returns the device of that name, or nil.
func (ds Devices) Named(name string) *Device {
	return ds.first(func(d *Device) bool { return d.Name == name })
}

// Owner returns the device that has an address, or nil. It prefers one that is running.
func (ds Devices) Owner(ip netip.Addr) *Device {
	if d := ds.first(func(d *Device) bool { return d.Running() && d.Has(ip) }); d != nil {
		return d
	}
	return ds.first(func(d *Device) bool { return d.Has(ip) })
}

func (ds Devices) first(is func(*Device) bool) *Device {
	if i := slices.IndexFunc(ds, is); i >= 0 {
		return ds[i]
	}
	return nil
}
