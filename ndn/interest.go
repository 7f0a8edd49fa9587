package ndn

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"iter"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
)

// DefaultLifetime applies to an Interest that states none.
const DefaultLifetime = 4 * time.Second

// An Interest asks for one Data packet.
type Interest struct {
	Name Name
	// ForwardingHint holds encoded Name elements; see [Interest.Hints].
	ForwardingHint []byte
	// Parameters is the encoded ApplicationParameters element and all that follows
	// it, the signature included. Set it with [Interest.SetParameters].
	Parameters []byte
	// Lifetime is sent in whole milliseconds. Zero stands for [DefaultLifetime],
	// so Parse turns a stated lifetime of 0 ms into a nanosecond.
	Lifetime time.Duration

	Nonce       uint32
	HasNonce    bool
	HopLimit    uint8
	HasHopLimit bool
	CanBePrefix bool
	MustBeFresh bool
	// ByDigest is set by Parse when Name ends in an implicit digest.
	ByDigest bool
}

var (
	errEmptyName        = errors.New("name of an Interest is empty")
	errParametersDigest = errors.New("parameters digest is missing, repeated or wrong")
	errHint             = errors.New("forwarding hint is not a list of names")
)

// interestOrder ranks the elements that may follow the name. Unknown ones rank 0.
var interestOrder = [...]uint8{
	tlv.CanBePrefix: 1, tlv.MustBeFresh: 2, tlv.ForwardingHint: 3, tlv.Nonce: 4,
	tlv.InterestLifetime: 5, tlv.HopLimit: 6, tlv.ApplicationParameters: 7,
}

// Parse makes i a view of wire, which must be exactly one Interest.
func (i *Interest) Parse(wire []byte) error {
	if i.parseUsual(wire) {
		return nil
	}
	return i.parseAny(wire)
}

func (i *Interest) parseAny(wire []byte) error {
	_, name, rest, err := openPacket(wire, tlv.Interest)
	if err != nil {
		return err
	}
	if len(name) == 0 {
		return errEmptyName
	}
	last, digests, err := name.scan()
	if err != nil {
		return err
	}
	*i = Interest{}
	i.Name, i.Lifetime, i.ByDigest = name, DefaultLifetime, name[last] == byte(ImplicitDigest)
	for rank := uint8(0); len(rest) > 0; {
		typ, value, next, err := tlv.Next(rest)
		if err != nil {
			return err
		}
		if typ < uint32(len(interestOrder)) && interestOrder[typ] > rank {
			rank, err = interestOrder[typ], i.parseField(typ, value, rest)
		} else if tlv.Critical(typ) {
			err = errCritical
		}
		if err != nil {
			return err
		}
		rest = next
	}
	if digests == 0 && i.Parameters == nil {
		return nil
	}
	return i.checkParameters(digests)
}

// parseField takes one element; tail is that element and all that follows it.
func (i *Interest) parseField(typ uint32, value, tail []byte) (err error) {
	size := len(value)
	switch typ {
	case tlv.CanBePrefix:
		i.CanBePrefix, size = true, 0
	case tlv.MustBeFresh:
		i.MustBeFresh, size = true, 0
	case tlv.ForwardingHint:
		i.ForwardingHint, err = value, checkHint(value)
	case tlv.Nonce:
		if size = 4; len(value) == size {
			i.Nonce, i.HasNonce = binary.BigEndian.Uint32(value), true
		}
	case tlv.InterestLifetime:
		i.Lifetime, err = milliseconds(value)
		i.Lifetime = max(i.Lifetime, time.Nanosecond)
	case tlv.HopLimit:
		if size = 1; len(value) == size {
			i.HopLimit, i.HasHopLimit = value[0], true
		}
	case tlv.ApplicationParameters:
		i.Parameters = tail
	}
	if len(value) != size {
		return errFieldSize
	}
	return err
}

func (i *Interest) checkParameters(digests int) error {
	if digests != 1 || i.Parameters == nil {
		return errParametersDigest
	}
	sum := sha256.Sum256(i.Parameters)
	for _, c := range i.Name.Components() {
		if c.Type == ParametersDigest && !bytes.Equal(c.Value, sum[:]) {
			return errParametersDigest
		}
	}
	return nil
}

func checkHint(hint []byte) error {
	for len(hint) > 0 {
		name, rest, err := nextHint(hint)
		if err != nil || name.Validate() != nil {
			return errHint
		}
		hint = rest
	}
	return nil
}

// nextHint splits one element off a hint. The name is nil if it is to be skipped.
func nextHint(hint []byte) (name Name, rest []byte, err error) {
	const delegation = 31 // the older form: a preference, then the name
	typ, value, rest, err := tlv.Next(hint)
	if typ == delegation {
		if _, _, value, err = tlv.Next(value); err == nil {
			typ, value, _, err = tlv.Next(value)
		}
	}
	switch {
	case err != nil:
		return nil, nil, err
	case typ == tlv.Name:
		return value, rest, nil
	case tlv.Critical(typ):
		return nil, nil, errHint
	}
	return nil, rest, nil
}

// Hints yields the names of the forwarding hint, most preferred first.
func (i *Interest) Hints() iter.Seq[Name] {
	return func(yield func(Name) bool) {
		for hint := i.ForwardingHint; len(hint) > 0; {
			name, rest, err := nextHint(hint)
			if err != nil || name != nil && !yield(name) {
				return
			}
			hint = rest
		}
	}
}

// SetParameters attaches encoded parameters and appends their digest to the name.
func (i *Interest) SetParameters(encoded []byte) {
	sum := sha256.Sum256(encoded)
	i.Name, i.Parameters = i.Name.Append(Component{ParametersDigest, sum[:]}), encoded
}

// Append appends the encoded Interest to dst.
func (i *Interest) Append(dst []byte) []byte {
	dst = append(dst, tlv.Interest, 0)
	start := len(dst)
	dst = tlv.Append(dst, tlv.Name, i.Name)
	if i.CanBePrefix {
		dst = append(dst, tlv.CanBePrefix, 0)
	}
	if i.MustBeFresh {
		dst = append(dst, tlv.MustBeFresh, 0)
	}
	if len(i.ForwardingHint) > 0 {
		dst = tlv.Append(dst, tlv.ForwardingHint, i.ForwardingHint)
	}
	if i.HasNonce {
		dst = binary.BigEndian.AppendUint32(append(dst, tlv.Nonce, 4), i.Nonce)
	}
	if i.Lifetime > 0 && i.Lifetime != DefaultLifetime {
		dst = tlv.AppendNumber(dst, tlv.InterestLifetime, uint64(i.Lifetime.Milliseconds()))
	}
	if i.HasHopLimit {
		dst = append(dst, tlv.HopLimit, 1, i.HopLimit)
	}
	if dst = append(dst, i.Parameters...); len(dst)-start < 253 {
		dst[start-1] = byte(len(dst) - start)
		return dst
	}
	return tlv.Wrap(append(dst[:start-2], dst[start:]...), start-2, tlv.Interest)
}

// Matches reports whether the parsed Data d, encoded as wire, answers i.
// Freshness plays no part: MustBeFresh only limits what caches may answer.
func (i *Interest) Matches(d *Data, wire []byte) bool {
	if i.Name.Equal(d.Name) || i.CanBePrefix && d.Name.HasPrefix(i.Name) {
		return true
	}
	digest, ok := bytes.CutPrefix(i.Name, d.Name)
	if !ok || len(digest) != 2+sha256.Size || digest[0] != byte(ImplicitDigest) {
		return false
	}
	return sha256.Sum256(wire) == [sha256.Size]byte(digest[2:])
}
