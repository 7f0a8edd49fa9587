package dgram

import (
	"encoding/binary"
	"errors"
	"net"
	"unsafe"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"
)

const (
	// etherType is NDN's, in network order.
	etherType = "\x86\x24"
	// minPayload fills the shortest frame. Wi-Fi and veth do not pad, and NFD drops what is shorter.
	minPayload = 46
)

// ListenEthernet opens a socket for the NDN frames that come to a device's own address, and to the
// group unless that is zero. Like [DialEthernet], it needs CAP_NET_RAW, and takes milliseconds to close.
func ListenEthernet(device *net.Interface, group MAC) (*Conn, error) {
	return open(unix.AF_PACKET, Options{}, func(c *Conn) error {
		addr := linkAddr(device, group)
		err := c.filter(device, group)
		if group != (MAC{}) {
			membership := &unix.PacketMreq{Ifindex: int32(device.Index), Type: unix.PACKET_MR_MULTICAST, Alen: 6, Address: addr.link().Addr}
			err = errors.Join(err, unix.SetsockoptPacketMreq(c.fd, unix.SOL_PACKET, unix.PACKET_ADD_MEMBERSHIP, membership))
		}
		return errors.Join(err, addr.call(unix.SYS_BIND, c.fd))
	})
}

// DialEthernet opens a socket that sends to one address on a device, from a queue of its own. It receives nothing.
func DialEthernet(device *net.Interface, peer MAC, opts Options) (*Conn, error) {
	return open(unix.AF_PACKET, opts, func(c *Conn) error {
		c.peer, c.minSize = linkAddr(device, peer), minPayload
		return nil
	})
}

func linkAddr(device *net.Interface, mac MAC) *Addr {
	addr := new(Addr)
	*addr.link() = unix.RawSockaddrLinklayer{
		Family: unix.AF_PACKET, Protocol: binary.NativeEndian.Uint16([]byte(etherType)), Ifindex: int32(device.Index), Halen: 6,
	}
	copy(addr.link().Addr[:], mac[:])
	return addr
}

// filter keeps out other groups, and the frames of VLANs and bridges that sit on the device, which binding lets in.
func (c *Conn) filter(device *net.Interface, group MAC) error {
	const linkHeader = 0xffe00000 // SKF_LL_OFF
	program, err := bpf.Assemble([]bpf.Instruction{
		bpf.LoadExtension{Num: bpf.ExtInterfaceIndex},
		bpf.JumpIf{Val: uint32(device.Index), SkipFalse: 8},
		bpf.LoadExtension{Num: bpf.ExtType},
		bpf.JumpIf{Val: unix.PACKET_HOST, SkipTrue: 5},
		bpf.JumpIf{Val: unix.PACKET_OTHERHOST, SkipTrue: 5}, // also a group's frame on a VLAN that this host is not on
		bpf.LoadAbsolute{Off: linkHeader, Size: 4},
		bpf.JumpIf{Val: binary.BigEndian.Uint32(group[:]), SkipFalse: 3},
		bpf.LoadAbsolute{Off: linkHeader + 4, Size: 2},
		bpf.JumpIf{Val: uint32(binary.BigEndian.Uint16(group[4:])), SkipFalse: 1},
		bpf.RetConstant{Val: bufferSize},
		bpf.RetConstant{Val: 0},
	})
	if err != nil {
		return err
	}
	return unix.SetsockoptSockFprog(c.fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER,
		&unix.SockFprog{Len: uint16(len(program)), Filter: (*unix.SockFilter)(unsafe.Pointer(&program[0]))})
}
