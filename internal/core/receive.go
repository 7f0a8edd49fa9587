package core

import (
	"crypto/sha256"
	"errors"

	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/tags"
)

// The fields by which experiments measure a path. The core keeps them, and no policy sees them.
const (
	// TraceHops on an Interest, with any value, asks for both fields on the Data.
	// There it is the number of links crossed, the receiver's own included.
	TraceHops tags.Field = 1
	// TraceSource is the [Settings.TraceID] of the cache that answered. It is absent for the producer.
	TraceSource tags.Field = 2
)

// resolvedField on an Interest says that it has passed an [Agent], so that only the edge resolves.
const resolvedField tags.Field = 3

// A trace is what a Data reports on arrival.
type trace struct {
	hops, source uint64
}

// A packet is a complete frame on its way through the pipeline.
type packet struct {
	face     *Face
	frame    ndn.Frame
	interest ndn.Interest
	data     ndn.Data
	// hash is that of the name, without an Interest's implicit digest.
	hash uint64
	// decoded is set once the network packet has been checked and counted.
	decoded bool
	tour
}

var (
	errTooLarge      = errors.New("frame exceeds the maximum packet size")
	errMisplacedLink = errors.New("link header does not suit the packet or the face")
)

// onIncomingFrame does the link's work on a frame, and reports whether p is now a
// whole packet. Decoding that is left to the owner of its name.
func (w *Worker) onIncomingFrame(p *packet, face *Face, sender uint64, wire []byte) bool {
	face.workers[w.id].InBytes += uint64(len(wire))
	p.face, p.decoded, p.tour = face, false, tour{}
	if len(wire) > ndn.MaxPacketSize {
		w.Malformed(face, errTooLarge)
		return false
	}
	if err := p.frame.Parse(wire); err != nil {
		w.Malformed(face, err)
		return false
	}
	if (p.frame.HasTxSequence || face.Reliable) && !w.receiveReliably(face, sender, &p.frame, wire) {
		return false
	}
	return len(p.frame.Fragment) > 0 && (p.frame.FragCount <= 1 || w.reassemble(p, sender))
}

// hashPacket hashes the name of a packet that is not decoded yet.
func (r *Router) hashPacket(wire []byte) uint64 {
	if len(wire) > 0 {
		if name, _ := tlv.Short(tlv.Only(wire, wire[0]), tlv.Name); name != nil {
			return r.hash(name)
		}
	}
	// Where these fail the hash means nothing, and decoding fails too.
	_, body, _, _ := tlv.Next(wire)
	_, name, _, _ := tlv.Next(body)
	return r.hash(name)
}

// decode checks and counts the network packet, and reports whether it is valid.
func (w *Worker) decode(p *packet) bool {
	if err := p.parse(); err != nil {
		w.Malformed(p.face, err)
		return false
	}
	p.decoded = true
	traffic := &p.face.workers[w.id].Traffic
	switch {
	case p.frame.IsData():
		traffic.InData++
		return true
	case p.frame.Nack != 0:
		traffic.InNacks++
	default:
		traffic.InInterests++
	}
	if p.interest.ByDigest {
		p.hash = w.router.hashInterest(&p.interest)
	}
	return true
}

// hashInterest leaves out an implicit digest.
func (r *Router) hashInterest(i *ndn.Interest) uint64 {
	if i.ByDigest {
		return r.hash(i.Name[:len(i.Name)-2-sha256.Size])
	}
	return r.hash(i.Name)
}

// Malformed counts and reports input that does not parse.
func (w *Worker) Malformed(face *Face, err error) {
	w.Dropped(DropMalformed, 1)
	if report := w.router.config.Malformed; report != nil {
		report(face, err)
	}
}

// parse decodes the network packet in the frame.
func (p *packet) parse() error {
	f := &p.frame
	if f.IsData() {
		if f.Nack != 0 || f.NextHopFace != 0 || f.NonDiscovery {
			return errMisplacedLink
		}
		return p.data.Parse(f.Fragment)
	}
	if f.NoCache || f.Announcement != nil || f.NonDiscovery && f.Nack != 0 ||
		f.NextHopFace != 0 && (f.Nack != 0 || !p.face.LocalFields) {
		return errMisplacedLink
	}
	return p.interest.Parse(f.Fragment)
}

func (p *packet) believableTags() []byte {
	if p.face.Local || p.face.IgnoreTags {
		return nil
	}
	return p.frame.Tags
}

// readInterestTags fills set with the policies' tags, and returns the core's own.
func (w *Worker) readInterestTags(p *packet, set *tags.Set) (flags pit.Flags) {
	if fields := p.believableTags(); len(fields) > 0 {
		w.counters.BadTags += uint64(set.ParseInterest(fields))
		if _, flags.Traced = set.Field(TraceHops); flags.Traced {
			set.DeleteField(TraceHops)
		}
		if _, flags.Resolved = set.Field(resolvedField); flags.Resolved {
			set.DeleteField(resolvedField)
		}
	}
	return flags
}

// readDataTags fills set with the policies' tags, and returns the trace.
func (w *Worker) readDataTags(p *packet, set *tags.Set) trace {
	fields := p.believableTags()
	if len(fields) == 0 {
		set.Clear()
		return trace{hops: 1}
	}
	w.counters.BadTags += uint64(set.ParseData(fields))
	source, cached := set.Field(TraceSource)
	if cached {
		set.DeleteField(TraceSource)
	}
	hops, _ := set.Field(TraceHops)
	set.DeleteField(TraceHops)
	return trace{min(max(hops, 1), tags.MaxHops), source}
}
