package resolve

import (
	"crypto/sha256"
	"math/rand/v2"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Prefix returns the prefix of the Interests for a resolver. Only the digest of
// their parameters follows it, which is how [core.IsControl] knows them.
func Prefix(resolver ndn.Name) ndn.Name { return resolver.Append(ndn.Keyword.Text("nrs")) }

// A digest is that of a control packet's parameters. It pairs a reply with its Interest.
type digest [sha256.Size]byte

func digestOf(name ndn.Name) digest { return digest(name[len(name)-sha256.Size:]) }

// A packet is a parsed control packet, which is a view of its frame.
type packet struct {
	frame    ndn.Frame
	interest ndn.Interest
	data     ndn.Data
	name     ndn.Name
	// message is an Interest's parameters or a Data's content, and nil for a Nack.
	message []byte
}

// parse reports whether wire is a control packet.
func (p *packet) parse(wire []byte) bool {
	p.message = nil
	switch f := &p.frame; {
	case f.Parse(wire) != nil:
		return false
	case f.IsData() && p.data.Parse(f.Fragment) == nil:
		p.name, p.message = p.data.Name, p.data.Content
	case f.IsInterest() && p.interest.Parse(f.Fragment) == nil:
		if p.name = p.interest.Name; f.Nack == 0 {
			p.message = sign.Parameters(&p.interest)
		}
	default:
		return false
	}
	return core.IsControl(p.name)
}

func (p *packet) isRequest() bool { return p.frame.IsInterest() && p.frame.Nack == 0 }

// isUnder reports whether the packet is to or from the resolver with this [Prefix].
func (p *packet) isUnder(prefix ndn.Name) bool {
	return len(p.name) == len(prefix)+2+sha256.Size && p.name.HasPrefix(prefix)
}

// An Outlet is a service's way to its forwarder.
type Outlet struct {
	// Send takes one frame, and must copy what it keeps.
	Send func(frame []byte)
	// Rand supplies the nonces.
	Rand *rand.Rand

	packet, frame []byte
}

// ask sends an unsigned request to the resolver with this [Prefix].
func (o *Outlet) ask(prefix ndn.Name, message []byte, lifetime time.Duration) digest {
	i := unsignedRequest(prefix, message)
	return o.express(&i, lifetime)
}

func unsignedRequest(prefix ndn.Name, message []byte) ndn.Interest {
	i := ndn.Interest{Name: prefix}
	i.SetParameters(tlv.Append(nil, tlv.ApplicationParameters, message))
	return i
}

// express sends a request. It must be fresh and no reply is, so that forwarders
// which cache control packets never answer one.
func (o *Outlet) express(i *ndn.Interest, lifetime time.Duration) digest {
	i.MustBeFresh, i.Lifetime, i.Nonce, i.HasNonce = true, lifetime, o.Rand.Uint32(), true
	o.packet = i.Append(o.packet[:0])
	o.Send(o.packet)
	return digestOf(i.Name)
}

func (o *Outlet) reply(name ndn.Name, token, message []byte) {
	d := ndn.Data{Name: name, Content: message}
	o.packet = d.Append(o.packet[:0])
	o.send(o.packet, token)
}

func (o *Outlet) send(data, token []byte) {
	f := ndn.Frame{Fragment: data, PitToken: token}
	o.frame = f.Append(o.frame[:0])
	o.Send(o.frame)
}
