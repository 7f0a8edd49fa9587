//go:build !linux

package face

import (
	"net"
	"net/netip"
)

type ethernetChannel struct{}

// JoinMulticast fails: multicast faces need Linux.
func (t *Table) JoinMulticast(string, netip.AddrPort) error {
	return unsupported("multicast faces need Linux")
}

// ListenEthernet fails: Ethernet faces need Linux.
func (t *Table) ListenEthernet(string) error { return unsupported("Ethernet faces need Linux") }

func (t *Table) createEthernet(net.HardwareAddr, Request) (Info, error) {
	return Info{}, t.ListenEthernet("")
}
