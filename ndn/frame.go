package ndn

import (
	"encoding/binary"
	"errors"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
)

// A Frame is what one link transmission carries: an NDNLPv2 packet, or a bare
// Interest or Data, which is a Frame with only a Fragment.
// Zero values stand for absent headers.
type Frame struct {
	// Fragment is the network packet, or piece FragIndex of FragCount.
	// It is empty in an idle frame.
	Fragment []byte
	PitToken []byte
	// Tags holds the encoded caching tags, for package tags to read.
	Tags []byte
	// Announcement is a prefix announcement, itself an encoded Data, that travels with a Data.
	Announcement []byte

	// Sequence is sent when FragCount is above 1.
	Sequence             uint64
	FragIndex, FragCount uint64
	IncomingFace         uint64
	NextHopFace          uint64
	CongestionMark       uint64
	// TxSequence is the number that a sender with link reliability wants
	// acknowledged. It is read and never sent.
	TxSequence    uint64
	HasTxSequence bool
	Nack          NackReason
	NoCache       bool
	// NonDiscovery marks an Interest that self-learning must not flood.
	NonDiscovery bool
}

// NackReason says why an Interest is returned. Lower values are milder.
type NackReason uint8

// The reasons of NDNLPv2. NackUnspecified stands for a missing or unknown one.
const (
	NackCongestion  NackReason = 50
	NackDuplicate   NackReason = 100
	NackNoRoute     NackReason = 150
	NackUnspecified NackReason = 255
)

// String returns the name that NDNLPv2 gives the reason.
func (r NackReason) String() string {
	switch r {
	case NackCongestion:
		return "Congestion"
	case NackDuplicate:
		return "Duplicate"
	case NackNoRoute:
		return "NoRoute"
	default:
		return "None"
	}
}

const maxPitToken = 32

var (
	errHeaderOrder   = errors.New("link headers are repeated or out of order")
	errUnknownHeader = errors.New("link header is unknown and may not be skipped")
	errFragmentField = errors.New("fragment index, count or sequence is invalid")
	errCachePolicy   = errors.New("cache policy is unknown")
)

// IsInterest reports whether an unfragmented frame carries an Interest, which
// it also does when it is a Nack.
func (f *Frame) IsInterest() bool { return len(f.Fragment) > 0 && f.Fragment[0] == tlv.Interest }

// IsData reports whether an unfragmented frame carries a Data.
func (f *Frame) IsData() bool { return len(f.Fragment) > 0 && f.Fragment[0] == tlv.Data }

// Parse makes f a view of wire. It does not look inside the fragment.
func (f *Frame) Parse(wire []byte) error {
	if *f = (Frame{}); f.parseUsual(wire) {
		return nil
	}
	return f.parseAny(wire)
}

// parseAny fills an empty frame.
func (f *Frame) parseAny(wire []byte) error {
	typ, body, rest, err := tlv.Next(wire)
	switch {
	case err != nil:
		return err
	case len(rest) > 0:
		return errTrailing
	case typ == tlv.Interest || typ == tlv.Data:
		f.Fragment = wire
		return nil
	case typ != tlv.LpPacket:
		return errPacketType
	}
	return f.parseFields(body)
}

func (f *Frame) parseFields(rest []byte) error {
	var last uint32
	var tags []byte
	sequenced := false
	for len(rest) > 0 {
		typ, value, next, err := tlv.Next(rest)
		switch {
		case err != nil:
		case typ == tlv.Fragment && len(next) == 0:
			f.Fragment = value
		case isTag(typ) && last <= tlv.ExtensionTag:
			// Disorder among the tags spoils a tag, not the packet.
			if tags == nil {
				tags = rest
			}
			f.Tags = tags[:len(tags)-len(next)]
		case typ < last || typ == last && typ != tlv.Ack:
			err = errHeaderOrder
		default:
			sequenced = sequenced || typ == tlv.Sequence
			err = f.parseHeader(typ, value)
		}
		if err != nil {
			return err
		}
		last, rest = typ, next
	}
	if f.FragIndex >= max(f.FragCount, 1) || f.FragCount > 1 && !sequenced {
		return errFragmentField
	}
	return nil
}

func isTag(typ uint32) bool { return typ >= tlv.PathTag && typ <= tlv.ExtensionTag && typ%4 == 0 }

func (f *Frame) parseHeader(typ uint32, value []byte) (err error) {
	switch typ {
	case tlv.Sequence:
		f.Sequence, err = tlv.Number(value)
	case tlv.FragIndex:
		f.FragIndex, err = tlv.Number(value)
	case tlv.FragCount:
		if f.FragCount, err = tlv.Number(value); f.FragCount == 0 {
			err = errFragmentField
		}
	case tlv.PitToken:
		if f.PitToken = value; len(value) == 0 || len(value) > maxPitToken {
			err = errFieldSize
		}
	case tlv.Nack:
		f.Nack = parseNack(value)
	case tlv.IncomingFaceID:
		f.IncomingFace, err = tlv.Number(value)
	case tlv.NextHopFaceID:
		f.NextHopFace, err = tlv.Number(value)
	case tlv.CachePolicy:
		if f.NoCache = nested(value, tlv.CachePolicyType) == 1; !f.NoCache {
			err = errCachePolicy
		}
	case tlv.CongestionMark:
		f.CongestionMark, err = tlv.Number(value)
	case tlv.TxSequence:
		f.TxSequence, err = tlv.Number(value)
		f.HasTxSequence = true
	case tlv.NonDiscovery:
		f.NonDiscovery = true
	case tlv.PrefixAnnouncement:
		f.Announcement = value
	default:
		if typ < 800 || typ > 959 || typ%4 != 0 {
			err = errUnknownHeader
		}
	}
	return err
}

func parseNack(value []byte) NackReason {
	switch reason := nested(value, tlv.NackReason); reason {
	case uint64(NackCongestion), uint64(NackDuplicate), uint64(NackNoRoute):
		return NackReason(reason)
	}
	return NackUnspecified
}

// nested returns the number in the first element of b, or 0 if that is not of the wanted type.
func nested(b []byte, want uint32) uint64 {
	if typ, value, _, _ := tlv.Next(b); typ == want {
		v, _ := tlv.Number(value)
		return v
	}
	return 0
}

// Append appends the encoded frame to dst.
func (f *Frame) Append(dst []byte) []byte { return append(f.AppendHeader(dst), f.Fragment...) }

// AppendHeader appends all of the frame that precedes the bytes of Fragment.
// That is nothing if no header is set: the packet then travels bare.
func (f *Frame) AppendHeader(dst []byte) []byte {
	if f.usual() {
		return f.appendUsualHeader(dst)
	}
	return f.appendAnyHeader(dst)
}

func (f *Frame) appendAnyHeader(dst []byte) []byte {
	start := len(dst)
	if dst = f.appendFields(dst); len(dst) == start && f.isPacket() {
		return dst
	}
	if len(f.Fragment) > 0 {
		dst = tlv.AppendHeader(dst, tlv.Fragment, len(f.Fragment))
	}
	return tlv.InsertHeader(dst, start, tlv.LpPacket, len(dst)-start+len(f.Fragment))
}

func (f *Frame) isPacket() bool {
	_, _, rest, err := tlv.Next(f.Fragment)
	return (f.IsInterest() || f.IsData()) && err == nil && len(rest) == 0
}

func (f *Frame) appendFields(dst []byte) []byte {
	if f.FragCount > 1 {
		dst = binary.BigEndian.AppendUint64(append(dst, tlv.Sequence, 8), f.Sequence)
		dst = tlv.AppendNumber(dst, tlv.FragIndex, f.FragIndex)
		dst = tlv.AppendNumber(dst, tlv.FragCount, f.FragCount)
	}
	if len(f.PitToken) > 0 {
		dst = tlv.Append(dst, tlv.PitToken, f.PitToken)
	}
	switch f.Nack {
	case 0:
	case NackUnspecified:
		dst = tlv.AppendHeader(dst, tlv.Nack, 0)
	default:
		dst = appendNested(dst, tlv.Nack, tlv.NackReason, byte(f.Nack))
	}
	if f.IncomingFace != 0 {
		dst = tlv.AppendNumber(dst, tlv.IncomingFaceID, f.IncomingFace)
	}
	if f.NextHopFace != 0 {
		dst = tlv.AppendNumber(dst, tlv.NextHopFaceID, f.NextHopFace)
	}
	if f.NoCache {
		dst = appendNested(dst, tlv.CachePolicy, tlv.CachePolicyType, 1)
	}
	if f.CongestionMark != 0 {
		dst = tlv.AppendNumber(dst, tlv.CongestionMark, f.CongestionMark)
	}
	if f.NonDiscovery {
		dst = tlv.AppendHeader(dst, tlv.NonDiscovery, 0)
	}
	if len(f.Announcement) > 0 {
		dst = tlv.Append(dst, tlv.PrefixAnnouncement, f.Announcement)
	}
	return append(dst, f.Tags...)
}

func appendNested(dst []byte, outer, inner uint32, v byte) []byte {
	return tlv.AppendNumber(tlv.AppendHeader(dst, outer, tlv.Size(inner, 1)), inner, uint64(v))
}
