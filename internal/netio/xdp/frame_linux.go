package xdp

import (
	"encoding/binary"
	"math/bits"
	"net/netip"

	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
)

// Sizes of headers, and what they hold.
const (
	etherSize, ip4Size, ip6Size, udpSize = 14, 20, 40, 8
	// minFrame is what a shorter frame is padded to.
	minFrame = 60

	typeIP4, typeIP6, typeNDN = 0x0800, 0x86dd, 0x8624
	// plainIP4 is the first byte of a header without options.
	plainIP4 = 0x45
	// fragmentBits are More Fragments and the offset.
	fragmentBits = 0x3fff
	protocolUDP  = 17
)

var be = binary.BigEndian

// ends holds the addresses that a datagram points to.
type ends struct{ from, to dgram.Addr }

// parse makes the checks that the kernel would have made. An Ethernet frame yields a datagram with no To.
func (e *ends) parse(frame []byte, device int) (d dgram.Datagram, ok bool) {
	if len(frame) < etherSize {
		return d, false
	}
	var addresses, udp []byte
	switch packet := frame[etherSize:]; be.Uint16(frame[12:]) {
	case typeNDN:
		e.from.SetStation(dgram.MAC(frame[6:]), frame[0]&1 != 0)
		return dgram.Datagram{From: &e.from, Bytes: packet}, true
	case typeIP4:
		addresses, udp = openIP4(packet)
	case typeIP6:
		addresses, udp = openIP6(packet)
	}
	if len(udp) < udpSize {
		return d, false
	}
	size, from, to := int(be.Uint16(udp[4:])), addresses[:len(addresses)/2], addresses[len(addresses)/2:]
	if size < udpSize || size > len(udp) || be.Uint16(udp) == 0 || !plausible(from) || !intact(addresses, udp[:size]) {
		return d, false
	}
	e.from.SetUDP(from, udp[0:2], device)
	e.to.SetUDP(to, udp[2:4], device)
	return dgram.Datagram{From: &e.from, To: &e.to, Bytes: udp[udpSize:size]}, true
}

// openIP4 returns the source and the destination, back to back, and the payload. Both are nil unless that is whole UDP.
func openIP4(p []byte) (addresses, udp []byte) {
	if len(p) < ip4Size || p[0] != plainIP4 || p[9] != protocolUDP || be.Uint16(p[6:])&fragmentBits != 0 {
		return nil, nil
	}
	size := int(be.Uint16(p[2:]))
	if size < ip4Size || size > len(p) || fold(sum(p[:ip4Size])) != 0xffff {
		return nil, nil
	}
	return p[12:ip4Size], p[ip4Size:size]
}

func openIP6(p []byte) (addresses, udp []byte) {
	if len(p) < ip6Size || p[0]>>4 != 6 || p[6] != protocolUDP || int(be.Uint16(p[4:])) > len(p)-ip6Size {
		return nil, nil
	}
	return p[8:ip6Size], p[ip6Size:][:be.Uint16(p[4:])]
}

// plausible reports whether a packet from a link can have this source.
func plausible(source []byte) bool {
	ip, _ := netip.AddrFromSlice(source)
	return !ip.Is4In6() && (ip.IsGlobalUnicast() || ip.IsLinkLocalUnicast())
}

// intact checks a UDP checksum. A virtual device hands on a packet as its sender left it for hardware to
// finish, with the sum of only the pseudo-header, and XDP is not told. So that sum is accepted too.
func intact(addresses, udp []byte) bool {
	pseudo, given := sum(addresses)+protocolUDP+uint32(len(udp)), be.Uint16(udp[6:])
	if given == 0 {
		return len(addresses) == 8 // only IPv4 may do without
	}
	return given == fold(pseudo) || fold(pseudo+sum(udp)) == 0xffff
}

// sum is the Internet checksum, before it is inverted. It is below 2^16, so that sums can be added for [fold].
func sum(b []byte) uint32 {
	le := binary.LittleEndian // the sum of swapped words is the swapped sum
	var s, carry uint64
	for ; len(b) >= 64; b = b[64:] {
		s, carry = bits.Add64(s, le.Uint64(b), 0)
		s, carry = bits.Add64(s, le.Uint64(b[8:]), carry)
		s, carry = bits.Add64(s, le.Uint64(b[16:]), carry)
		s, carry = bits.Add64(s, le.Uint64(b[24:]), carry)
		s, carry = bits.Add64(s, le.Uint64(b[32:]), carry)
		s, carry = bits.Add64(s, le.Uint64(b[40:]), carry)
		s, carry = bits.Add64(s, le.Uint64(b[48:]), carry)
		s, carry = bits.Add64(s, le.Uint64(b[56:]), carry)
		s, carry = bits.Add64(s, 0, carry)
		s += carry
	}
	s = s>>32 + s&0xffffffff
	for ; len(b) >= 4; b = b[4:] {
		s += uint64(le.Uint32(b))
	}
	for i, last := range b {
		s += uint64(last) << (8 * i)
	}
	return uint32(bits.ReverseBytes16(fold(uint32(s>>16 + s&0xffff))))
}

func fold(s uint32) uint16 {
	s = s>>16 + s&0xffff
	return uint16(s + s>>16)
}

// A Header is what goes in front of each payload for one peer.
type Header struct {
	// MaxPayload is the most that fits the path, and a frame of a queue.
	MaxPayload int

	bytes []byte
	// ipSum and udpSum cover the fields that all packets share.
	ipSum, udpSum uint32
}

func ethernetHeader(from, to dgram.MAC, kind uint16, mtu int) Header {
	return Header{MaxPayload: min(mtu, maxFrame-etherSize), bytes: be.AppendUint16(append(to[:], from[:]...), kind)}
}

// udpHeader lets routers fragment IPv4, as the sockets do.
func udpHeader(own, next dgram.MAC, from, to netip.AddrPort, mtu int, hops uint8) Header {
	var h Header
	addresses := append(from.Addr().AsSlice(), to.Addr().AsSlice()...)
	if to.Addr().Is4() {
		h = ethernetHeader(own, next, typeIP4, mtu)
		h.bytes = append(append(h.bytes, plainIP4, 0, 0, 0, 0, 0, 0, 0, hops, protocolUDP, 0, 0), addresses...)
		h.ipSum = sum(h.bytes[etherSize:])
	} else {
		h = ethernetHeader(own, next, typeIP6, mtu)
		h.bytes = append(append(h.bytes, 6<<4, 0, 0, 0, 0, 0, protocolUDP, hops), addresses...)
	}
	h.bytes = append(be.AppendUint16(be.AppendUint16(h.bytes, from.Port()), to.Port()), 0, 0, 0, 0)
	h.udpSum = sum(addresses) + protocolUDP + uint32(from.Port()) + uint32(to.Port())
	h.MaxPayload -= len(h.bytes) - etherSize
	return h
}

// put writes a frame, and returns its size. The id is for a router that fragments it.
func (h *Header) put(frame, payload []byte, id uint16) int {
	size := copy(frame, h.bytes)
	size += copy(frame[size:], payload)
	if len(h.bytes) > etherSize {
		ip, udp, length := frame[etherSize:], frame[len(h.bytes)-udpSize:], uint32(udpSize+len(payload))
		if len(h.bytes) == etherSize+ip4Size+udpSize {
			be.PutUint16(ip[2:], uint16(ip4Size+length))
			be.PutUint16(ip[4:], id)
			be.PutUint16(ip[10:], ^fold(h.ipSum+ip4Size+length+uint32(id)))
		} else {
			be.PutUint16(ip[4:], uint16(length))
		}
		checksum := ^fold(h.udpSum + 2*length + sum(payload))
		if checksum == 0 { // which would mean that there is none
			checksum = 0xffff
		}
		be.PutUint16(udp[4:], uint16(length))
		be.PutUint16(udp[6:], checksum)
	}
	if size < minFrame {
		clear(frame[size:minFrame])
	}
	return max(size, minFrame)
}
