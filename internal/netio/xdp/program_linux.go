package xdp

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/asm"

	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
)

// A Claim is a destination whose frames are taken from the kernel. It is the key of the program's table.
type Claim [claimSize]byte

// A claim holds the Ethernet address, and then these fields as they stand in a frame.
const claimType, claimPort, claimIP, claimSize = 6, 8, 16, 32

// EthernetClaim claims the NDN frames to a station or a group.
func EthernetClaim(to dgram.MAC) (c Claim) {
	copy(c[:], to[:])
	be.PutUint16(c[claimType:], typeNDN)
	return c
}

// UDPClaim claims the datagrams to a port of a station.
func UDPClaim(station dgram.MAC, to netip.AddrPort) (c Claim) {
	copy(c[:], station[:])
	if be.PutUint16(c[claimType:], typeIP6); to.Addr().Is4() {
		be.PutUint16(c[claimType:], typeIP4)
	}
	be.PutUint16(c[claimPort:], to.Port())
	copy(c[claimIP:], to.Addr().AsSlice())
	return c
}

// program hands a claimed frame to the socket of the queue that it came by. The kernel gets all others, those with
// a VLAN's tag, IP options, extension headers or fragments, those that are too large, and those of a queue with no socket.
func program(claims, sockets *ebpf.Map) asm.Instructions {
	const (
		context, frame, end, scratch = asm.R6, asm.R7, asm.R8, asm.R2
		// The fields of struct xdp_md.
		dataAt, endAt, queueAt = 0, 4, 16
		ip, key                = etherSize, -claimSize
		pass                   = 2 // XDP_PASS
	)
	wire := func(v uint16) int32 { return int32(binary.NativeEndian.Uint16(be.AppendUint16(nil, v))) }
	need := func(label string, size int32) asm.Instructions {
		return asm.Instructions{asm.Mov.Reg(scratch, frame).WithSymbol(label), asm.Add.Imm(scratch, size), asm.JGT.Reg(scratch, end, "pass")}
	}
	expect := func(at int16, size asm.Size, mask, value int32) asm.Instructions {
		return asm.Instructions{asm.LoadMem(scratch, frame, at, size), asm.And.Imm(scratch, mask), asm.JNE.Imm(scratch, value, "pass")}
	}
	note := func(field, at, size int16) (code asm.Instructions) {
		for i := int16(0); i < size; i += 2 {
			code = append(code, asm.LoadMem(scratch, frame, at+i, asm.Half), asm.StoreMem(asm.RFP, key+field+i, scratch, asm.Half))
		}
		return code
	}
	return slices.Concat(
		asm.Instructions{
			asm.Mov.Reg(context, asm.R1),
			asm.FnXdpGetBuffLen.Call(),
			asm.JGT.Imm(asm.R0, maxFrame, "pass"),
			asm.LoadMem(frame, context, dataAt, asm.Word),
			asm.LoadMem(end, context, endAt, asm.Word),
			asm.Mov.Imm(scratch, 0),
			asm.StoreMem(asm.RFP, key+8, scratch, asm.DWord),
			asm.StoreMem(asm.RFP, key+16, scratch, asm.DWord),
			asm.StoreMem(asm.RFP, key+24, scratch, asm.DWord),
		},
		need("ethernet", etherSize), note(0, 0, 6), note(claimType, 12, 2),
		asm.Instructions{
			asm.JEq.Imm(scratch, wire(typeNDN), "look up"),
			asm.JEq.Imm(scratch, wire(typeIP6), "ip6"),
			asm.JNE.Imm(scratch, wire(typeIP4), "pass"),
		},

		need("ip4", ip+ip4Size+udpSize),
		expect(ip, asm.Byte, 0xff, plainIP4), expect(ip+6, asm.Half, wire(fragmentBits), 0), expect(ip+9, asm.Byte, 0xff, protocolUDP),
		note(claimIP, ip+16, 4), note(claimPort, ip+ip4Size+2, 2),
		asm.Instructions{asm.Ja.Label("look up")},

		need("ip6", ip+ip6Size+udpSize),
		expect(ip+6, asm.Byte, 0xff, protocolUDP),
		note(claimIP, ip+24, 16), note(claimPort, ip+ip6Size+2, 2),

		asm.Instructions{
			asm.LoadMapPtr(asm.R1, claims.FD()).WithSymbol("look up"),
			asm.Mov.Reg(asm.R2, asm.RFP),
			asm.Add.Imm(asm.R2, key),
			asm.FnMapLookupElem.Call(),
			asm.JEq.Imm(asm.R0, 0, "pass"),
			asm.LoadMapPtr(asm.R1, sockets.FD()),
			asm.LoadMem(asm.R2, context, queueAt, asm.Word),
			asm.Mov.Imm(asm.R3, pass),
			asm.FnRedirectMap.Call(),
			asm.Return(),

			asm.Mov.Imm(asm.R0, pass).WithSymbol("pass"),
			asm.Return(),
		},
	)
}
