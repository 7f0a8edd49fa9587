package dgram

import (
	"net/netip"

	"golang.org/x/sys/unix"
)

// SetUDP makes the address what a socket would report for an IP address and a port, as they stand in a packet that came by a device.
func (a *Addr) SetUDP(ip, port []byte, device int) {
	if len(ip) == 4 {
		*a = Addr{family: unix.AF_INET, port: [2]byte(port), ip4: [4]byte(ip)}
		return
	}
	*a = Addr{family: unix.AF_INET6, port: [2]byte(port), ip6: [16]byte(ip)}
	if netip.AddrFrom16(a.ip6).IsLinkLocalUnicast() {
		a.scope = uint32(device)
	}
}

// SetStation is the reverse of [Addr.Station].
func (a *Addr) SetStation(sender MAC, toGroup bool) {
	*a = Addr{family: unix.AF_PACKET}
	if copy(a.link().Addr[:], sender[:]); toGroup {
		a.link().Pkttype = unix.PACKET_MULTICAST
	}
}
