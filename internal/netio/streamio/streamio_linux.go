// Package streamio asks the kernel about TCP and Unix connections, and tunes them for real networks.
package streamio

import (
	"net/netip"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// Queued returns the bytes that were written and wait, in this kernel or in a queue along the path.
// What merely fills a long path does not count.
func Queued(raw syscall.RawConn) (bytes int) {
	_ = raw.Control(func(fd uintptr) {
		if bytes, _ = unix.IoctlGetInt(int(fd), unix.SIOCOUTQ); bytes == 0 {
			return
		}
		if tcp, err := unix.GetsockoptTCPInfo(int(fd), unix.IPPROTO_TCP, unix.TCP_INFO); err == nil && tcp.Rtt > 0 {
			sent := int64(max(0, bytes-int(tcp.Notsent_bytes)))
			bytes -= int(sent * int64(min(tcp.Min_rtt, tcp.Rtt)) / int64(tcp.Rtt))
		}
	})
	return bytes
}

// FitAnyPath readies a TCP socket, before it listens on an address or connects to one, for a narrow
// path that sends no ICMP: routers may fragment IPv4, and IPv6 keeps to packets of 1,280 bytes.
func FitAnyPath(_, address string, raw syscall.RawConn) error {
	const narrowSegment = 1280 - 40 - 20
	addr, _ := netip.ParseAddrPort(address)
	return raw.Control(func(fd uintptr) {
		if addr.Addr().Is4() {
			_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_IP, unix.IP_MTU_DISCOVER, unix.IP_PMTUDISC_DONT)
		} else if !addr.Addr().IsLoopback() {
			_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_MAXSEG, narrowSegment)
		}
	})
}

// SetPatience makes a TCP connection fail once the peer has taken nothing for that long, and not after a quarter of an hour.
func SetPatience(raw syscall.RawConn, patience time.Duration) {
	_ = raw.Control(func(fd uintptr) {
		_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_USER_TIMEOUT, int(patience.Milliseconds()))
	})
}
