package device

import (
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"path"
	"slices"
	"strings"
)

// Patterns choose what matches one of them, and none of those that start with "!": NFD's whitelist and
// blacklist. A pattern is a name with the shell's wildcards, an Ethernet address, or a subnet.
type Patterns []string

// Check returns an error for the first pattern that is malformed.
func (ps Patterns) Check() error {
	for _, p := range ps {
		p = strings.TrimPrefix(p, "!")
		_, err := path.Match(p, "")
		if strings.Contains(p, "/") {
			_, err = netip.ParsePrefix(p)
		}
		if err != nil || p == "" {
			return fmt.Errorf(`%q is no pattern; write one like "eth0", "wl*", "02:00:00:00:00:01" or "192.0.2.0/24", with "!" in front to exclude`, p)
		}
	}
	return nil
}

// Names returns the patterns that are the plain name of a device that is not excluded by name.
func (ps Patterns) Names() []string {
	return slices.DeleteFunc(slices.Clone(ps), func(p string) bool {
		return strings.ContainsAny(p, `*?[\/:`) || strings.HasPrefix(p, "!") || !ps.Match(&Device{Interface: net.Interface{Name: p}})
	})
}

// Match reports whether a device is chosen.
func (ps Patterns) Match(d *Device) (chosen bool) {
	for _, p := range ps {
		if p, excludes := strings.CutPrefix(p, "!"); d.matches(p) {
			if excludes {
				return false
			}
			chosen = true
		}
	}
	return chosen
}

// MatchAddress reports whether an address is chosen, which only a subnet or "*" can do.
func (ps Patterns) MatchAddress(ip netip.Addr) bool {
	return ps.Match(&Device{Addresses: []netip.Prefix{netip.PrefixFrom(ip, ip.BitLen())}})
}

func (d *Device) matches(pattern string) bool {
	if subnet, err := netip.ParsePrefix(pattern); err == nil {
		return slices.ContainsFunc(d.Addresses, func(p netip.Prefix) bool { return subnet.Contains(p.Addr()) })
	}
	if mac, err := net.ParseMAC(pattern); err == nil && bytes.Equal(mac, d.HardwareAddr) {
		return true
	}
	matched, _ := path.Match(strings.ReplaceAll(pattern, "[!", "[^"), d.Name)
	return matched
}
