package face

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"os"
	"slices"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
	"github.com/ndnd-cached/ndnd-cached/internal/testenv/netlab"
)

var etherGroup = dgram.MAC{1, 0, 0x5e, 0, 0x17, 0xaa}

// onDevices asks for every kind of shared face on the devices that the patterns choose.
func onDevices(patterns ...string) Links {
	return Links{
		Multicast: patterns, Groups: []netip.AddrPort{netip.MustParseAddrPort("224.0.23.170:56363"), netip.MustParseAddrPort("[ff02::1234]:56363")},
		Ethernet: patterns, EthernetMulticast: patterns, EthernetGroup: etherGroup,
	}
}

// start runs a rig on a host, with UDP and TCP on port 6363.
func start(t *testing.T, h *netlab.Host, links Links, adjust ...func(*Table)) (r *rig) {
	h.Do(func() {
		r = newRig(t, adjust...)
		check(t, errors.Join(r.ListenUDP(":6363"), r.ListenTCP(":6363"), r.FollowDevices(links)))
	})
	return r
}

func dialFrom(t *testing.T, h *netlab.Host, network, address string) (p *peer) {
	h.Do(func() { p = dial(t, network, address) })
	return p
}

// A station sends and receives whole Ethernet frames on a host's device v1.
type station struct {
	*os.File
	t *testing.T
}

func newStation(t *testing.T, h *netlab.Host) (s station) {
	h.Do(func() {
		device, err := net.InterfaceByName("v1")
		check(t, err)
		fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
		check(t, err)
		s = station{os.NewFile(uintptr(fd), "v1"), t}
		check(t, unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: binary.NativeEndian.Uint16([]byte{0x86, 0x24}), Ifindex: device.Index}))
	})
	t.Cleanup(func() { _ = s.Close() })
	check(t, s.SetReadDeadline(time.Now().Add(patience)))
	return s
}

// send puts a VLAN's tag on the frame, if one is given.
func (s station) send(to dgram.MAC, payload []byte, tag ...byte) {
	_, err := s.Write(slices.Concat(to[:], []byte{2, 0, 0, 0, 1, 2}, tag, []byte{0x86, 0x24}, payload))
	check(s.t, err)
}
