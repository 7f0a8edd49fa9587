package dgram

import (
	"encoding/binary"
	"net"
	"net/netip"
	"strconv"
	"unsafe"

	"golang.org/x/sys/unix"
)

// An Addr is a socket address in the kernel's form. It is comparable.
type Addr struct {
	family uint16
	port   [2]byte
	ip4    [4]byte // the flow label in IPv6, which is left 0
	ip6    [16]byte
	scope  uint32
}

const addrSize = uint32(unsafe.Sizeof(Addr{}))

// AddrOf converts an address. A zone that names no device is left out.
func AddrOf(ap netip.AddrPort) Addr {
	a := Addr{family: unix.AF_INET}
	binary.BigEndian.PutUint16(a.port[:], ap.Port())
	if ap.Addr().Is4() {
		a.ip4 = ap.Addr().As4()
		return a
	}
	a.family, a.ip6 = unix.AF_INET6, ap.Addr().As16()
	if zone := ap.Addr().Zone(); zone != "" && !ap.Addr().IsGlobalUnicast() {
		index, _ := strconv.Atoi(zone)
		if device, err := net.InterfaceByName(zone); err == nil {
			index = device.Index
		}
		a.scope = uint32(index)
	}
	return a
}

// AddrPort is the reverse of [AddrOf].
func (a *Addr) AddrPort() netip.AddrPort {
	ip := netip.AddrFrom4(a.ip4)
	if a.family == unix.AF_INET6 {
		ip = netip.AddrFrom16(a.ip6)
	}
	if a.scope != 0 {
		if device, err := net.InterfaceByIndex(int(a.scope)); err == nil {
			ip = ip.WithZone(device.Name)
		}
	}
	return netip.AddrPortFrom(ip, binary.BigEndian.Uint16(a.port[:]))
}

// Station returns the sender of an Ethernet frame, and whether it sent to the group.
func (a *Addr) Station() (sender MAC, toGroup bool) {
	link := a.link()
	return MAC(link.Addr[:]), link.Pkttype != unix.PACKET_HOST
}

func (a *Addr) link() *unix.RawSockaddrLinklayer {
	return (*unix.RawSockaddrLinklayer)(unsafe.Pointer(a))
}

// call calls bind or connect.
func (a *Addr) call(trap uintptr, fd int) error {
	if _, _, errno := unix.Syscall(trap, uintptr(fd), uintptr(unsafe.Pointer(a)), uintptr(addrSize)); errno != 0 {
		return errno
	}
	return nil
}

func boundAddr(fd int) (a Addr) {
	size := addrSize
	_, _, _ = unix.RawSyscall(unix.SYS_GETSOCKNAME, uintptr(fd), uintptr(unsafe.Pointer(&a)), uintptr(unsafe.Pointer(&size)))
	return a
}
