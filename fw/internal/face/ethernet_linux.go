package face

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/engine"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

type mac [6]byte

// NDN's EtherType in network order, and its multicast group.
const (
	etherType  = "\x86\x24"
	etherGroup = "\x01\x00\x5e\x00\x17\xaa"
)

// An ethernetChannel is one device, with its multicast face and its unicast faces.
type ethernetChannel struct {
	table  *Table
	device *net.Interface
	fd     int
	// peers, the group among them, changes while the workers rest and is read inside a lane.
	peers map[mac]*face
}

// ListenEthernet makes a multi-access face on a device, and gives a face to each
// neighbour that sends to the device's own address. It needs CAP_NET_RAW.
func (t *Table) ListenEthernet(deviceName string) error {
	device, err := net.InterfaceByName(deviceName)
	if err != nil {
		return fmt.Errorf("device %q: %w", deviceName, err)
	}
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return fmt.Errorf("open %s for Ethernet faces, which needs CAP_NET_RAW: %w", deviceName, err)
	}
	c := &ethernetChannel{table: t, device: device, fd: fd, peers: map[mac]*face{}}
	socket := os.NewFile(uintptr(fd), deviceName)
	t.addChannel("dev://"+deviceName, func() { _ = socket.Close() })

	group := c.address(mac([]byte(etherGroup)))
	membership := &unix.PacketMreq{Ifindex: int32(device.Index), Type: unix.PACKET_MR_MULTICAST, Alen: 6, Address: group.Addr}
	err = errors.Join(unix.Bind(fd, group), unix.SetsockoptPacketMreq(fd, unix.SOL_PACKET, unix.PACKET_ADD_MEMBERSHIP, membership))
	if err != nil {
		return fmt.Errorf("open %s for Ethernet faces: %w", deviceName, err)
	}
	t.mu.Lock()
	t.ethernet[deviceName] = c
	t.mu.Unlock()
	t.wg.Go(func() { c.read(socket) })
	_, err = c.add(mac([]byte(etherGroup)), Permanent, Options{})
	return err
}

func (c *ethernetChannel) address(peer mac) *unix.SockaddrLinklayer {
	addr := &unix.SockaddrLinklayer{Protocol: binary.NativeEndian.Uint16([]byte(etherType)), Ifindex: c.device.Index, Halen: 6}
	copy(addr.Addr[:], peer[:])
	return addr
}

func (c *ethernetChannel) read(socket *os.File) {
	raw, err := socket.SyscallConn()
	lane, buffer := c.table.engine.NextLane(), make([]byte, 1<<16)
	for err == nil {
		err = raw.Read(func(fd uintptr) (done bool) {
			n, from, err := unix.Recvfrom(int(fd), buffer, 0)
			if sender, ok := from.(*unix.SockaddrLinklayer); ok && err == nil {
				c.receive(lane, sender, buffer[:n])
			}
			return !errors.Is(err, unix.EAGAIN)
		})
	}
}

func (c *ethernetChannel) receive(lane *engine.Lane, from *unix.SockaddrLinklayer, payload []byte) {
	if _, _, padding, err := tlv.Next(payload); err == nil {
		payload = payload[:len(payload)-len(padding)]
	}
	peer := mac(from.Addr[:])
	switch from.Pkttype {
	case unix.PACKET_HOST:
	case unix.PACKET_MULTICAST:
		peer = mac([]byte(etherGroup))
	default:
		return
	}
	worker, now := lane.Enter()
	if c.peers[peer] == nil && from.Pkttype == unix.PACKET_HOST && isFrame(worker, payload) {
		lane.Leave()
		if _, err := c.add(peer, OnDemand, Options{}); errors.Is(err, errLimit) {
			c.table.refuse(lane)
		}
		worker, now = lane.Enter()
	}
	if f := c.peers[peer]; f != nil {
		worker.ReceiveFrom(now, &f.Face, binary.BigEndian.Uint64(from.Addr[:]), payload)
	}
	lane.Leave()
}

func (c *ethernetChannel) add(peer mac, persistency Persistency, o Options) (Info, error) {
	c.table.creating.Lock()
	defer c.table.creating.Unlock()
	if known := lookUp(c.table, c.peers, peer); known != nil {
		info, _ := c.table.Get(known.ID)
		return info, ErrExists
	}
	f := &face{
		uri: "ether://[" + net.HardwareAddr(peer[:]).String() + "]", localURI: "dev://" + c.device.Name,
		persistency: persistency, maxMTU: min(c.device.MTU, ndn.MaxPacketSize),
	}
	if f.MTU = f.maxMTU; string(peer[:]) == etherGroup {
		f.Link = core.MultiAccess
	} else {
		f.allowed = []Persistency{Persistent, Permanent}
	}
	f.enter = func() { c.peers[peer] = f }
	f.leave = func() { delete(c.peers, peer) }
	return c.table.add(f, ethernetSink{c, peer}, o)
}

func (t *Table) createEthernet(peer net.HardwareAddr, req Request) (Info, error) {
	t.mu.Lock()
	c := t.ethernet[strings.TrimPrefix(req.LocalURI, "dev://")]
	t.mu.Unlock()
	switch {
	case c == nil:
		return Info{}, unsupported("an Ethernet face needs the local URI dev://NAME of a device in listen.ethernet")
	case peer[0]&1 != 0 && string(peer) != etherGroup:
		return Info{}, unsupported("the peer must have a unicast address")
	}
	return c.add(mac(peer), Persistent, req.Options)
}

type ethernetSink struct {
	channel *ethernetChannel
	peer    mac
}

func (s ethernetSink) Transmit(_ int, _ core.Time, frames []byte, sizes []int) (dropped int) {
	to := s.channel.address(s.peer)
	for _, size := range sizes {
		if unix.Sendto(s.channel.fd, frames[:size], 0, to) != nil {
			dropped++
		}
		frames = frames[size:]
	}
	return dropped
}
