package xdp

import (
	"bytes"
	"errors"
	"net/netip"
	"slices"
	"testing"

	"github.com/cilium/ebpf"
	"golang.org/x/sys/unix"

	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
)

var (
	own, other   = dgram.MAC{2, 0, 0, 0, 0, 1}, dgram.MAC{2, 0, 0, 0, 0, 2}
	own4, other4 = netip.MustParseAddrPort("192.0.2.1:6363"), netip.MustParseAddrPort("192.0.2.2:7000")
	own6, other6 = netip.MustParseAddrPort("[2001:db8::1]:6363"), netip.MustParseAddrPort("[2001:db8::2]:7000")
	hello        = []byte("a payload of an odd size.")
)

// Where the checksum of UDP is.
const sum4, sum6 = etherSize + ip4Size + 6, etherSize + ip6Size + 6

func frameOf(h Header, payload []byte) []byte {
	frame := bytes.Repeat([]byte{0xee}, minFrame+len(h.bytes)+len(payload))
	return frame[:h.put(frame, payload, 0xfffe)]
}

func udpFrame(from, to netip.AddrPort, payload []byte) []byte {
	return frameOf(udpHeader(other, own, from, to, 1500, 64), payload)
}

func patched(frame []byte, at int, with ...byte) []byte {
	frame = slices.Clone(frame)
	copy(frame[at:], with)
	return frame
}

// plainSum is RFC 1071, a byte at a time.
func plainSum(b []byte) uint16 {
	var s uint64
	for i, v := range b {
		s += uint64(v) << (8 * (1 - i%2))
	}
	for s > 0xffff {
		s = s>>16 + s&0xffff
	}
	return uint16(s)
}

func TestParseMakesTheChecksOfTheKernel(t *testing.T) {
	v4, v6 := udpFrame(other4, own4, hello), udpFrame(other6, own6, hello)
	unfinished := be.AppendUint16(nil, plainSum(slices.Concat(v4[etherSize+12:][:8], []byte{0, protocolUDP, 0, byte(udpSize + len(hello))})))
	for name, c := range map[string]struct {
		frame []byte
		good  bool
	}{
		"IPv4":                        {v4, true},
		"IPv6":                        {v6, true},
		"a trailer":                   {append(slices.Clone(v4), 1, 2, 3, 4), true},
		"IPv4 with no checksum":       {patched(v4, sum4, 0, 0), true},
		"a checksum left to hardware": {patched(v4, sum4, unfinished...), true},
		"IPv6 with no checksum":       {patched(v6, sum6, 0, 0), false},
		"a damaged payload":           {patched(v4, len(v4)-1, 0), false},
		"a damaged IPv6 payload":      {patched(v6, len(v6)-1, 0), false},
		"a damaged IP header":         {patched(v4, etherSize+8, 1), false},
		"cut short":                   {v4[:len(v4)-1], false},
		"IPv6 cut short":              {v6[:len(v6)-1], false},
		"UDP longer than IP":          {patched(v4, sum4-2, 1, 0, 0, 0), false},
		"UDP shorter than its header": {patched(v4, sum4-2, 0, 7, 0, 0), false},
		"from loopback":               {udpFrame(netip.MustParseAddrPort("127.0.0.1:1"), own4, hello), false},
		"from a group":                {udpFrame(netip.MustParseAddrPort("[ff02::1]:1"), own6, hello), false},
		"from IPv4 in IPv6":           {udpFrame(netip.MustParseAddrPort("[::ffff:192.0.2.2]:1"), own6, hello), false},
		"from port 0":                 {udpFrame(netip.MustParseAddrPort("192.0.2.2:0"), own4, hello), false},
	} {
		if d, ok := new(ends).parse(c.frame, 1); ok != c.good || ok && !bytes.Equal(d.Bytes, hello) {
			t.Errorf("%s: accepted %t, with %q", name, ok, d.Bytes)
		}
	}
}

// FuzzFrame takes its input as a frame, and as a payload that must come back from one.
func FuzzFrame(f *testing.F) {
	f.Add(udpFrame(other4, own4, hello))
	f.Add(patched(udpFrame(other4, own4, hello), sum4, 0, 0))
	f.Add(udpFrame(other6, own6, hello))
	f.Add(frameOf(ethernetHeader(other, own, typeNDN, 1500), hello))
	f.Add(bytes.Repeat([]byte{0xff}, 1399))
	f.Add([]byte{5})
	f.Fuzz(func(t *testing.T, input []byte) {
		input = input[:min(len(input), maxFrame)]
		if d, ok := new(ends).parse(slices.Clip(input), 1); ok && !bytes.Contains(input[etherSize:], d.Bytes) {
			t.Fatalf("%x is not in the frame", d.Bytes)
		}
		if got, want := sum(input), plainSum(input); got != uint32(want) {
			t.Fatalf("the sum is %x, want %x", got, want)
		}
		for from, to := range map[netip.AddrPort]netip.AddrPort{other4: own4, other6: own6} {
			d, ok := new(ends).parse(udpFrame(from, to, input), 1)
			if !ok || !bytes.Equal(d.Bytes, input) || *d.From != dgram.AddrOf(from) || *d.To != dgram.AddrOf(to) {
				t.Fatalf("from %s came %+v, %t", from, d, ok)
			}
		}
	})
}

func TestTheProgramTakesOnlyWhatIsClaimed(t *testing.T) {
	p := new(Port)
	defer p.Close()
	if _, _, err := p.load(); errors.Is(err, unix.EPERM) || errors.Is(err, unix.ENOSYS) {
		t.Skipf("loading a program needs root: %v", err)
	} else if err != nil {
		t.Fatal(err)
	}
	// A trial run only says what would be done, so loopback can stand for a socket.
	sockets, err := ebpf.NewMap(&ebpf.MapSpec{
		Type: ebpf.DevMap, KeySize: 4, ValueSize: 4, MaxEntries: 1, Contents: []ebpf.MapKV{{Key: uint32(0), Value: uint32(1)}},
	})
	if err != nil {
		t.Fatal(err)
	}
	defer sockets.Close()
	filter, err := ebpf.NewProgram(&ebpf.ProgramSpec{Type: ebpf.XDP, Instructions: program(p.claims, sockets)})
	if err != nil {
		t.Fatal(err)
	}
	defer filter.Close()
	for _, claims := range []map[Claim]bool{
		{UDPClaim(own, other4): true, UDPClaim(own, own4): true},
		{UDPClaim(own, own4): true, UDPClaim(own, own6): true, EthernetClaim(own): true},
	} {
		if err := p.Claim(claims); err != nil {
			t.Fatal(err)
		}
	}

	const pass, redirect = 2, 4
	v4, v6, ether := udpFrame(other4, own4, hello), udpFrame(other6, own6, hello), frameOf(ethernetHeader(other, own, typeNDN, 1500), hello)
	for name, c := range map[string]struct {
		frame []byte
		want  uint32
	}{
		"IPv4":                    {v4, redirect},
		"Don't Fragment":          {patched(v4, etherSize+6, 0x40), redirect},
		"IPv6":                    {v6, redirect},
		"Ethernet":                {ether, redirect},
		"another station":         {patched(v4, 5, 9), pass},
		"another group":           {patched(ether, 0, 1), pass},
		"an address given up":     {udpFrame(own4, other4, hello), pass},
		"another IPv6 address":    {udpFrame(other6, netip.AddrPortFrom(other6.Addr(), 6363), hello), pass},
		"another port":            {udpFrame(other4, netip.AddrPortFrom(own4.Addr(), 53), hello), pass},
		"ARP":                     {patched(v4, 12, 8, 6), pass},
		"TCP":                     {patched(v4, etherSize+9, 6), pass},
		"IP options":              {patched(v4, etherSize, 0x46), pass},
		"a first fragment":        {patched(v4, etherSize+6, 0x20), pass},
		"a last fragment":         {patched(v4, etherSize+7, 1), pass},
		"an IPv6 fragment":        {patched(v6, etherSize+6, 44), pass},
		"a VLAN":                  {slices.Concat(ether[:12], []byte{0x81, 0, 0, 5}, ether[12:]), pass},
		"half a header":           {v4[:30], pass},
		"more than a chunk holds": {udpFrame(other4, own4, make([]byte, maxFrame)), pass},
	} {
		if got, err := filter.Run(&ebpf.RunOptions{Data: c.frame}); err != nil || got != c.want {
			t.Errorf("%s: verdict %d, %v; want %d", name, got, err, c.want)
		}
	}
}
