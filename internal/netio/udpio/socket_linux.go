package udpio

import (
	"encoding/binary"
	"net"
	"net/netip"
	"strconv"
	"unsafe"

	"golang.org/x/sys/unix"
)

const canSharePort = true

func sharePort(fd int) error { return unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEPORT, 1) }

// tune asks for what makes the socket faster. None of it is needed.
func (c *Conn) tune(offload bool) {
	if unix.SetsockoptInt(c.fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, socketBuffer) != nil {
		_ = c.udp.SetReadBuffer(socketBuffer)
	}
	if unix.SetsockoptInt(c.fd, unix.SOL_SOCKET, unix.SO_SNDBUFFORCE, socketBuffer) != nil {
		_ = c.udp.SetWriteBuffer(socketBuffer)
	}
	if offload {
		_, err := unix.GetsockoptInt(c.fd, unix.SOL_UDP, unix.UDP_SEGMENT)
		c.offload = err == nil
		_ = unix.SetsockoptInt(c.fd, unix.SOL_UDP, unix.UDP_GRO, 1)
	}
}

// Queued returns the bytes that wait in the kernel to be sent.
func (c *Conn) Queued() int {
	n, _ := unix.IoctlGetInt(c.fd, unix.SIOCOUTQ)
	return n
}

// An Addr is a socket address in the kernel's form. It is comparable.
type Addr struct {
	family uint16
	port   [2]byte
	ip4    [4]byte // the flow label in IPv6, which is left 0
	ip6    [16]byte
	scope  uint32
}

// AddrOf converts an address.
func AddrOf(ap netip.AddrPort) Addr {
	a := Addr{family: unix.AF_INET}
	binary.BigEndian.PutUint16(a.port[:], ap.Port())
	if ap.Addr().Is4() {
		a.ip4 = ap.Addr().As4()
		return a
	}
	a.family, a.ip6 = unix.AF_INET6, ap.Addr().As16()
	if zone := ap.Addr().Zone(); zone != "" {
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

// message is struct mmsghdr.
type message struct {
	unix.Msghdr
	length uint32
}

// segmentControl is a control message that holds the size of a train's datagrams.
type segmentControl struct {
	unix.Cmsghdr
	size [8]byte
}

func (m *message) point(addr *Addr, buffer *unix.Iovec, control *segmentControl) {
	m.Name, m.Namelen = (*byte)(unsafe.Pointer(addr)), uint32(unsafe.Sizeof(*addr))
	m.Iov, m.Control = buffer, (*byte)(unsafe.Pointer(control))
	m.SetIovlen(1)
}

// mmsg calls recvmmsg or sendmmsg. The socket never blocks, so the scheduler need not be told.
func mmsg(call uintptr, fd int, messages []message) (int, unix.Errno) {
	n, _, errno := unix.RawSyscall6(call, uintptr(fd), uintptr(unsafe.Pointer(&messages[0])), uintptr(len(messages)), 0, 0, 0)
	return int(n), errno
}
