package dgram

import (
	"net/netip"
	"os"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A Conn is a socket. Go's own poller does not know it: a [Poller] reads it.
type Conn struct {
	fd    int
	local Addr
	// peer is where [Sender.Send] sends. It is nil if the kernel knows.
	peer *Addr
	// minSize is what a shorter datagram is padded to.
	minSize int
	offload bool
	// refused is the smallest size at which segmentation offload failed, or 0.
	refused atomic.Int32
	// forget takes the socket from its poller.
	forget func()
}

// open makes a socket, and closes it again unless setUp succeeds.
func open(family uint16, opts Options, setUp func(*Conn) error) (*Conn, error) {
	fd, err := unix.Socket(int(family), unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, os.NewSyscallError("socket", err)
	}
	c := &Conn{fd: fd}
	sendBuffer := socketBuffer
	if opts.SendQueue > 0 {
		sendBuffer = min(opts.SendQueue/2, 1<<29) // the kernel doubles it
	}
	if c.set(unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, socketBuffer) != nil {
		_ = c.set(unix.SOL_SOCKET, unix.SO_RCVBUF, socketBuffer)
	}
	if c.set(unix.SOL_SOCKET, unix.SO_SNDBUFFORCE, sendBuffer) != nil {
		_ = c.set(unix.SOL_SOCKET, unix.SO_SNDBUF, sendBuffer)
	}
	if err := setUp(c); err != nil {
		c.Close()
		return nil, err
	}
	c.local = boundAddr(fd)
	return c, nil
}

func (c *Conn) set(level, option, value int) error {
	return unix.SetsockoptInt(c.fd, level, option, value)
}

// LocalAddr returns the address that a UDP socket is bound to.
func (c *Conn) LocalAddr() netip.AddrPort { return c.local.AddrPort() }

// Queued returns the memory, in bytes, of what waits in the kernel to be sent.
func (c *Conn) Queued() int {
	n, _ := unix.IoctlGetInt(c.fd, unix.SIOCOUTQ)
	return n
}

// PathChanged forgets what was learned about the path.
func (c *Conn) PathChanged() { c.refused.Store(0) }

// Close closes the socket, once. Nothing may send on it from then on.
func (c *Conn) Close() {
	if c.forget != nil {
		c.forget()
	}
	_ = unix.Close(c.fd)
}

// takeError empties the socket's queue of errors, or a good part of it, and returns the last that bears on the peer.
func (c *Conn) takeError() (verdict error) {
	var control [128]byte
	for range 64 {
		if _, size, _, _, err := unix.Recvmsg(c.fd, nil, control[:], unix.MSG_ERRQUEUE); err != nil || size == 0 {
			break
		}
		switch report := (*unix.SockExtendedErr)(unsafe.Pointer(&control[unix.CmsgLen(0)])); unix.Errno(report.Errno) {
		case unix.ECONNREFUSED:
			verdict = ErrRefused
		case unix.EHOSTUNREACH, unix.ENETUNREACH, unix.EHOSTDOWN, unix.ENONET, unix.EACCES, unix.ENOPROTOOPT:
			verdict = ErrUnreachable
		}
	}
	_, _ = unix.GetsockoptInt(c.fd, unix.SOL_SOCKET, unix.SO_ERROR) // reading clears it
	return verdict
}

// message is struct mmsghdr.
type message struct {
	unix.Msghdr
	length uint32
}

// mmsg calls recvmmsg or sendmmsg. The socket never blocks, so the scheduler need not be told.
func mmsg(call uintptr, fd int, messages []message) (int, unix.Errno) {
	n, _, errno := unix.RawSyscall6(call, uintptr(fd), uintptr(unsafe.Pointer(&messages[0])), uintptr(len(messages)), 0, 0, 0)
	return int(n), errno
}
