// Package ndn encodes and decodes names, Interests and Data of NDN packet
// format v0.3, and the NDNLPv2 frames that carry them.
//
// Parsing neither copies nor allocates: every slice in a parsed value is a view
// of the bytes it was parsed from, and is valid as long as they are.
package ndn

import (
	"errors"
	"math"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
)

// MaxPacketSize bounds a whole frame, link headers included.
const MaxPacketSize = 8800

var (
	errPacketType = errors.New("not the expected packet type")
	errTrailing   = errors.New("bytes follow the packet")
	errNoName     = errors.New("packet does not start with a name")
	errCritical   = errors.New("critical element is unknown, repeated or out of order")
	errFieldSize  = errors.New("field has the wrong length")
)

// openPacket checks that wire is one element of the given type that starts with
// a valid name, and returns its value, the name and what follows the name.
func openPacket(wire []byte, want uint32) (body []byte, name Name, rest []byte, err error) {
	typ, body, rest, err := tlv.Next(wire)
	switch {
	case err != nil:
		return nil, nil, nil, err
	case typ != want:
		return nil, nil, nil, errPacketType
	case len(rest) > 0:
		return nil, nil, nil, errTrailing
	}
	typ, name, rest, err = tlv.Next(body)
	if err != nil || typ != tlv.Name {
		return nil, nil, nil, errNoName
	}
	return body, name, rest, nil
}

// milliseconds decodes a period, saturating where a Duration would overflow.
func milliseconds(value []byte) (time.Duration, error) {
	ms, err := tlv.Number(value)
	return time.Duration(min(ms, math.MaxInt64/uint64(time.Millisecond))) * time.Millisecond, err
}
