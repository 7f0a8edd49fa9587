package device

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"os"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// List returns the devices. It fails if they change meanwhile.
func List() (Devices, error) {
	links, linkErr := netlink.LinkList()
	addresses, addrErr := netlink.AddrList(nil, netlink.FAMILY_ALL)
	if err := errors.Join(linkErr, addrErr); err != nil {
		return nil, err
	}
	usable := map[int][]netip.Prefix{}
	for _, a := range addresses {
		if ip, ok := netip.AddrFromSlice(a.IP); ok && a.Flags&unix.IFA_F_TENTATIVE == 0 {
			bits, _ := a.Mask.Size()
			usable[a.LinkIndex] = append(usable[a.LinkIndex], netip.PrefixFrom(ip.Unmap(), bits))
		}
	}
	parents := map[int]bool{}
	for _, link := range links {
		if a := link.Attrs(); a.NetNsID < 0 && link.Type() != "veth" { // whose parent is its peer
			parents[a.ParentIndex] = true
		}
	}
	devices := make(Devices, len(links))
	for i, link := range links {
		a := link.Attrs()
		devices[i] = &Device{
			Interface: net.Interface{Index: a.Index, MTU: a.MTU, Name: a.Name, HardwareAddr: a.HardwareAddr, Flags: a.Flags},
			Ethernet:  a.EncapType == "ether", Shared: a.MasterIndex != 0 || parents[a.Index], Addresses: usable[a.Index],
		}
		// IFF_RUNNING follows the carrier up to a second late, and holds back for Wi-Fi's authentication.
		if a.RawFlags&(unix.IFF_LOWER_UP|unix.IFF_DORMANT) == unix.IFF_LOWER_UP {
			devices[i].Flags |= net.FlagRunning
		}
	}
	return devices, nil
}

// A Watcher hears of changes to devices, addresses and routes.
type Watcher struct{ socket *os.File }

// Watch starts to listen for changes.
func Watch() (*Watcher, error) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE)
	if err != nil {
		return nil, os.NewSyscallError("netlink", err)
	}
	const groups = unix.RTMGRP_LINK | unix.RTMGRP_IPV4_IFADDR | unix.RTMGRP_IPV6_IFADDR | unix.RTMGRP_IPV4_ROUTE | unix.RTMGRP_IPV6_ROUTE
	if err := unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: groups}); err != nil {
		return nil, errors.Join(os.NewSyscallError("netlink", err), unix.Close(fd))
	}
	return &Watcher{os.NewFile(uintptr(fd), "netlink")}, nil
}

// Changes yields whenever something has changed, until the watcher is closed. Whoever then lists the devices
// cannot be misled by a notice that was lost. A list does not show that a device was deleted and has come
// back with the same index, so the value is the index of a deleted device, or 0.
func (w *Watcher) Changes(yield func(deleted int) bool) {
	const kindAt, indexAt = 4, unix.SizeofNlMsghdr + 4
	for {
		var notice [indexAt + 4]byte
		if _, err := w.socket.Read(notice[:]); err != nil && !errors.Is(err, unix.ENOBUFS) {
			return
		}
		deleted := 0
		if binary.NativeEndian.Uint16(notice[kindAt:]) == unix.RTM_DELLINK {
			deleted = int(binary.NativeEndian.Uint32(notice[indexAt:]))
		}
		if !yield(deleted) {
			return
		}
	}
}

// Close ends [Watcher.Changes].
func (w *Watcher) Close() { _ = w.socket.Close() }
