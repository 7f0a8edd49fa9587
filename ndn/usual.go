package ndn

import (
	"encoding/binary"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
)

// Nearly all packets have a few well-known elements in their proper order. The functions here take
// those in one straight pass, and leave all else, every error included, to the general ones.
// FuzzUsualForms holds the two to the same results.

// parseUsual takes an Interest with no digest, hint or parameters.
func (i *Interest) parseUsual(wire []byte) bool {
	name, rest := tlv.Short(tlv.Only(wire, tlv.Interest), tlv.Name)
	if len(name) == 0 || !Name(name).usual() {
		return false
	}
	*i = Interest{}
	i.Name, i.Lifetime = name, DefaultLifetime
	if len(rest) >= 2 && rest[0] == tlv.CanBePrefix && rest[1] == 0 {
		i.CanBePrefix, rest = true, rest[2:]
	}
	if len(rest) >= 2 && rest[0] == tlv.MustBeFresh && rest[1] == 0 {
		i.MustBeFresh, rest = true, rest[2:]
	}
	if len(rest) >= 6 && rest[0] == tlv.Nonce && rest[1] == 4 {
		i.Nonce, i.HasNonce, rest = binary.BigEndian.Uint32(rest[2:]), true, rest[6:]
	}
	if value, next := tlv.Short(rest, tlv.InterestLifetime); value != nil {
		lifetime, err := milliseconds(value)
		if err != nil {
			return false
		}
		i.Lifetime, rest = max(lifetime, time.Nanosecond), next
	}
	if len(rest) == 3 && rest[0] == tlv.HopLimit && rest[1] == 1 {
		i.HopLimit, i.HasHopLimit = rest[2], true
		return true
	}
	return len(rest) == 0
}

// parseUsual takes a Data with no unknown element.
func (d *Data) parseUsual(wire []byte) bool {
	body := tlv.Only(wire, tlv.Data)
	name, rest := tlv.Short(body, tlv.Name)
	if name == nil || !Name(name).usual() {
		return false
	}
	d.Name, d.ContentType, d.Freshness, d.FinalBlock = name, 0, 0, Component{}
	if meta, next := tlv.Short(rest, tlv.MetaInfo); meta != nil {
		if rest = next; d.parseMetaInfo(meta) != nil {
			return false
		}
	}
	content, rest := tlv.Long(rest, tlv.Content)
	if content == nil {
		content, rest = tlv.Short(rest, tlv.Content)
	}
	info, rest := tlv.Short(rest, tlv.SignatureInfo)
	value := tlv.Only(rest, tlv.SignatureValue)
	d.Content, d.SignatureInfo, d.SignatureValue, d.Signed = content, info, value, body[:len(body)-len(rest)]
	return len(info) > 0 && value != nil
}

// parseUsual takes a frame with at most a PIT token and tags. It leaves f empty if it fails.
func (f *Frame) parseUsual(wire []byte) bool {
	fields := tlv.Only(wire, tlv.LpPacket)
	if fields == nil {
		if tlv.Only(wire, tlv.Interest) == nil && tlv.Only(wire, tlv.Data) == nil {
			return false
		}
		f.Fragment = wire
		return true
	}
	token, fields := tlv.Short(fields, tlv.PitToken)
	end := 0
	for end < len(fields)-3 && fields[end] == 253 && isTag(uint32(fields[end+1])<<8|uint32(fields[end+2])) && fields[end+3] < 253 {
		end += 4 + int(fields[end+3])
	}
	if end > len(fields) || token != nil && (len(token) == 0 || len(token) > maxPitToken) {
		return false
	}
	if f.Fragment = tlv.Only(fields[end:], tlv.Fragment); f.Fragment == nil {
		return false
	}
	if f.PitToken = token; end > 0 {
		f.Tags = fields[:end]
	}
	return true
}

// usual reports whether a frame has a fragment, a PIT token or tags, and no other header.
func (f *Frame) usual() bool {
	return f.FragCount|f.IncomingFace|f.NextHopFace|f.CongestionMark|uint64(f.Nack)|uint64(len(f.Announcement)) == 0 &&
		!f.NoCache && !f.NonDiscovery && len(f.Fragment) > 0 && len(f.PitToken)+len(f.Tags) > 0
}

// appendUsualHeader knows the length beforehand, and so need not move what it has written.
func (f *Frame) appendUsualHeader(dst []byte) []byte {
	length := len(f.Tags) + tlv.Size(tlv.Fragment, len(f.Fragment))
	if len(f.PitToken) > 0 {
		dst = tlv.AppendHeader(dst, tlv.LpPacket, length+tlv.Size(tlv.PitToken, len(f.PitToken)))
		dst = tlv.Append(dst, tlv.PitToken, f.PitToken)
	} else {
		dst = tlv.AppendHeader(dst, tlv.LpPacket, length)
	}
	return tlv.AppendHeader(append(dst, f.Tags...), tlv.Fragment, len(f.Fragment))
}
