package sign

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A Signature is read from a packet and not yet verified. It refers to the packet's bytes.
type Signature struct {
	// Name is the packet's, without the components that hold the signature or the digest of the parameters.
	Name ndn.Name
	// KeyName is the key or certificate that the signer claims, if it names one.
	KeyName ndn.Name
	// Time is when an Interest claims to have been signed, or the zero Time.
	Time time.Time

	algorithm     algorithm
	signed, value []byte
}

// ErrUnsigned is the error for a packet without a readable signature.
var ErrUnsigned = errors.New("the packet is not signed")

// OfData returns the signature of a parsed Data.
func OfData(d *ndn.Data) (Signature, error) {
	s := Signature{Name: d.Name, signed: d.Signed, value: d.SignatureValue}
	err := s.readInfo(d.SignatureInfo)
	return s, err
}

// OfInterest returns the signature of a parsed Interest, in the form of packet
// format v0.3 or in the four name components of v0.2. Either covers all of the
// name before it and the [Parameters].
func OfInterest(i *ndn.Interest) (Signature, error) {
	if i.Parameters == nil {
		return ofName(i.Name)
	}
	if i.Name.At(-1).Type != ndn.ParametersDigest {
		return Signature{}, ErrUnsigned
	}
	value, before := find(i.Parameters, tlv.InterestSignatureValue)
	info, _ := find(before, tlv.InterestSignatureInfo)
	s := Signature{Name: i.Name.Prefix(-1), signed: append(i.Name.Prefix(-1).Clone(), before...), value: value}
	err := s.readInfo(info)
	return s, err
}

// ofName reads NAME/timestamp/random/SignatureInfo/SignatureValue.
func ofName(name ndn.Name) (Signature, error) {
	milliseconds, timed := name.At(-4).Number()
	info, _ := find(name.At(-2).Value, tlv.SignatureInfo)
	value, _ := find(name.At(-1).Value, tlv.SignatureValue)
	if !timed {
		return Signature{}, ErrUnsigned
	}
	s := Signature{Name: name.Prefix(-2), Time: time.UnixMilli(int64(milliseconds)), signed: name.Prefix(-1), value: value}
	err := s.readInfo(info)
	return s, err
}

// Parameters returns the value of an Interest's ApplicationParameters, or nil.
func Parameters(i *ndn.Interest) []byte {
	value, _ := find(i.Parameters, tlv.ApplicationParameters)
	return value
}

func (s *Signature) readInfo(info []byte) error {
	kind, ok := findNumber(info, tlv.SignatureType)
	if !ok || s.value == nil {
		return ErrUnsigned
	}
	s.algorithm = algorithm(kind)
	locator, _ := find(info, tlv.KeyLocator)
	s.KeyName, _ = find(locator, tlv.Name)
	if milliseconds, ok := findNumber(info, tlv.SignatureTime); ok {
		s.Time = time.UnixMilli(int64(milliseconds))
	}
	return nil
}

// Type names the algorithm as validator rules do. It is empty for one that cannot be verified.
func (s Signature) Type() string {
	return map[algorithm]string{withDigest: "sha256", withRSA: "rsa-sha256", withECDSA: "ecdsa-sha256", withEd25519: "ed25519"}[s.algorithm]
}

// Corrupt reports whether the signature is a plain digest that does not match its packet.
func (s Signature) Corrupt() bool {
	if s.algorithm != withDigest {
		return false
	}
	digest := sha256.Sum256(s.signed)
	return !bytes.Equal(digest[:], s.value)
}

// find returns the value of the first element of a type and all that precedes it, or nil twice.
func find(b []byte, want uint32) (value, before []byte) {
	for rest := b; len(rest) > 0; {
		typ, value, next, err := tlv.Next(rest)
		if err != nil {
			break
		}
		if typ == want {
			return value, b[:len(b)-len(rest)]
		}
		rest = next
	}
	return nil, nil
}

func findNumber(b []byte, typ uint32) (v uint64, ok bool) {
	value, _ := find(b, typ)
	v, err := tlv.Number(value)
	return v, err == nil
}
