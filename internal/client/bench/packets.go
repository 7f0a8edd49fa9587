package bench

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Data is named /RUN/ROUTE/ID/seg=0, with the route and the id in eight hex
// digits each, so that a packet is made by patching a template.
const (
	digits = 8
	// From the start of the encoded name:
	routeOffset = 2 + len("bench-") + digits + 2
	idOffset    = routeOffset + digits + 2
	idEnd       = idOffset + digits
)

func routeName(run uint32, route int) ndn.Name {
	return ndn.Name{}.Append(ndn.Generic.Text(fmt.Sprintf("bench-%08x", run)), ndn.Generic.Text(fmt.Sprintf("%08x", route)))
}

// A template is a packet, and where its name starts.
type template struct {
	wire []byte
	name int
}

func templateName() ndn.Name {
	return routeName(0, 0).Append(ndn.Generic.Text("00000000"), ndn.Segment.Number(0))
}

// interestTemplate ends in its nonce.
func interestTemplate(run uint32, canBePrefix bool) template {
	i := ndn.Interest{Name: templateName(), CanBePrefix: canBePrefix, HasNonce: true}
	if copy(i.Name, routeName(run, 0)); canBePrefix {
		i.Name = i.Name.Prefix(-1)
	}
	wire := i.Append(nil)
	return template{wire, bytes.Index(wire, i.Name)}
}

// dataTemplate keeps one digest for all names, since no forwarder verifies it.
func dataTemplate(payload int) template {
	d := ndn.Data{Name: templateName(), Freshness: time.Hour, Content: make([]byte, payload)}
	wire := d.Append(nil)
	return template{wire, bytes.Index(wire, d.Name)}
}

func putHex(dst []byte, v uint32) {
	var raw [4]byte
	binary.BigEndian.PutUint32(raw[:], v)
	hex.Encode(dst, raw[:])
}

func idOf(name ndn.Name) (id uint32, ok bool) {
	if len(name) < idEnd {
		return 0, false
	}
	var raw [4]byte
	_, err := hex.Decode(raw[:], name[idOffset:idEnd])
	return binary.BigEndian.Uint32(raw[:]), err == nil
}

// A burst is frames to be sent together.
type burst struct {
	bytes []byte
	sizes []int
}

func (b *burst) add(f *ndn.Frame) {
	start := len(b.bytes)
	b.bytes = f.Append(b.bytes)
	b.sizes = append(b.sizes, len(b.bytes)-start)
}

func (b *burst) addBare(packet []byte) {
	b.bytes, b.sizes = append(b.bytes, packet...), append(b.sizes, len(packet))
}

func (b *burst) reset() { b.bytes, b.sizes = b.bytes[:0], b.sizes[:0] }

func (b *burst) sendOn(l link) {
	if len(b.sizes) > 0 {
		l.send(b.bytes, b.sizes)
	}
	b.reset()
}
