package ndn

import (
	"crypto/sha256"
	"errors"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
)

// Data is a named, signed piece of content.
type Data struct {
	Name        Name
	ContentType uint64
	// Freshness is how long a cache may answer MustBeFresh with the packet.
	Freshness time.Duration
	// FinalBlock names the last segment of the object, if the packet says.
	FinalBlock Component
	Content    []byte
	// SignatureInfo and SignatureValue are the values of those elements.
	SignatureInfo  []byte
	SignatureValue []byte
	// Signed is set by Parse to the bytes that the signature covers.
	Signed []byte
}

var errUnsigned = errors.New("signature of a Data is missing")

// Parse makes d a view of wire, which must be exactly one Data.
// It does not verify the signature.
func (d *Data) Parse(wire []byte) error {
	if d.parseUsual(wire) {
		return nil
	}
	return d.parseAny(wire)
}

func (d *Data) parseAny(wire []byte) error {
	body, name, rest, err := openPacket(wire, tlv.Data)
	if err != nil {
		return err
	}
	if err := name.Validate(); err != nil {
		return err
	}
	*d = Data{}
	d.Name = name
	for last := uint32(tlv.MetaInfo - 1); len(rest) > 0; {
		typ, value, next, err := tlv.Next(rest)
		if err != nil {
			return err
		}
		if typ > last && typ <= tlv.SignatureValue {
			last, err = typ, d.parseField(typ, value, body[:len(body)-len(rest)])
		} else if tlv.Critical(typ) {
			err = errCritical
		}
		if err != nil {
			return err
		}
		rest = next
	}
	if len(d.SignatureInfo) == 0 || d.Signed == nil {
		return errUnsigned
	}
	return nil
}

// parseField takes one element; head is all that precedes it in the packet.
func (d *Data) parseField(typ uint32, value, head []byte) error {
	switch typ {
	case tlv.MetaInfo:
		return d.parseMetaInfo(value)
	case tlv.Content:
		d.Content = value
	case tlv.SignatureInfo:
		d.SignatureInfo = value
	case tlv.SignatureValue:
		d.SignatureValue, d.Signed = value, head
	}
	return nil
}

// parseMetaInfo skips unknown elements of any type, as applications may add their own.
func (d *Data) parseMetaInfo(rest []byte) error {
	for len(rest) > 0 {
		typ, value, next, err := tlv.Next(rest)
		switch typ {
		case tlv.ContentType:
			d.ContentType, err = tlv.Number(value)
		case tlv.FreshnessPeriod:
			d.Freshness, err = milliseconds(value)
		case tlv.FinalBlockID:
			d.FinalBlock, err = Name(value).At(0), Name(value).Validate()
		}
		if err != nil {
			return err
		}
		rest = next
	}
	return nil
}

// Append appends the encoded Data to dst. Without a SignatureInfo it is signed
// with a SHA-256 digest; otherwise SignatureValue is written as it stands.
func (d *Data) Append(dst []byte) []byte {
	start := len(dst)
	dst = d.AppendSigned(dst)
	if d.SignatureInfo == nil {
		sum := sha256.Sum256(dst[start:])
		dst = tlv.Append(dst, tlv.SignatureValue, sum[:])
	} else {
		dst = tlv.Append(dst, tlv.SignatureValue, d.SignatureValue)
	}
	return tlv.Wrap(dst, start, tlv.Data)
}

// AppendSigned appends the bytes that a signature of d must cover.
func (d *Data) AppendSigned(dst []byte) []byte {
	dst = tlv.Append(dst, tlv.Name, d.Name)
	meta := len(dst)
	if d.ContentType != 0 {
		dst = tlv.AppendNumber(dst, tlv.ContentType, d.ContentType)
	}
	if d.Freshness > 0 {
		dst = tlv.AppendNumber(dst, tlv.FreshnessPeriod, uint64(d.Freshness.Milliseconds()))
	}
	if d.FinalBlock.Type != 0 {
		final := len(dst)
		dst = tlv.Wrap(tlv.Append(dst, uint32(d.FinalBlock.Type), d.FinalBlock.Value), final, tlv.FinalBlockID)
	}
	if len(dst) > meta {
		dst = tlv.Wrap(dst, meta, tlv.MetaInfo)
	}
	dst = tlv.Append(dst, tlv.Content, d.Content)
	if d.SignatureInfo == nil {
		return append(dst, tlv.SignatureInfo, 3, tlv.SignatureType, 1, 0)
	}
	return tlv.Append(dst, tlv.SignatureInfo, d.SignatureInfo)
}
