// Package tlv reads and writes the type-length-value encoding of NDN.
//
// Reading never copies: values alias the input. Types and lengths must use
// their shortest form, which makes equal names equal byte for byte.
package tlv

import (
	"encoding/binary"
	"errors"
	"math"
)

// Errors are fixed values, so that rejecting a packet allocates nothing.
var (
	ErrTruncated = errors.New("TLV element is cut short")
	ErrEncoding  = errors.New("TLV type or length is zero, too large or not in its shortest form")
	ErrNumber    = errors.New("number is not 1, 2, 4 or 8 bytes long")
)

// Next splits the first element off b.
func Next(b []byte) (typ uint32, value, rest []byte, err error) {
	// The first three cases spare the usual forms the general one.
	var header, length int
	switch {
	case len(b) >= 2 && b[0]-1 < 252 && b[1] < 253:
		typ, header, length = uint32(b[0]), 2, int(b[1])
	case len(b) >= 4 && b[0]-1 < 252 && b[1] == 253 && b[2] != 0:
		typ, header, length = uint32(b[0]), 4, int(binary.BigEndian.Uint16(b[2:]))
	case len(b) >= 4 && b[0] == 253 && b[1] != 0 && b[3] < 253:
		typ, header, length = uint32(binary.BigEndian.Uint16(b[1:])), 4, int(b[3])
	default:
		if typ, header, length, err = Header(b); err != nil {
			return 0, nil, nil, err
		}
	}
	if length > len(b)-header {
		return 0, nil, nil, ErrTruncated
	}
	end := header + length
	return typ, b[header:end:end], b[end:], nil
}

// Header reads a type and a length, and reports how many bytes they take.
// The value need not be present. ErrTruncated means that more bytes may help.
func Header(b []byte) (typ uint32, header, length int, err error) {
	typ, n, err := varNumber(b)
	if err != nil {
		return 0, 0, 0, err
	}
	size, m, err := varNumber(b[n:])
	if err != nil {
		return 0, 0, 0, err
	}
	if typ == 0 || size > math.MaxInt32 {
		return 0, 0, 0, ErrEncoding
	}
	return typ, n + m, int(size), nil
}

func varNumber(b []byte) (v uint32, size int, err error) {
	if len(b) == 0 {
		return 0, 0, ErrTruncated
	}
	switch b[0] {
	case 253:
		if len(b) < 3 {
			return 0, 0, ErrTruncated
		}
		v, size = uint32(binary.BigEndian.Uint16(b[1:])), 3
	case 254:
		if len(b) < 5 {
			return 0, 0, ErrTruncated
		}
		v, size = binary.BigEndian.Uint32(b[1:]), 5
	case 255:
		return 0, 0, ErrEncoding
	default:
		return uint32(b[0]), 1, nil
	}
	if size != varSize(v) {
		return 0, 0, ErrEncoding
	}
	return v, size, nil
}

// Number decodes a NonNegativeInteger.
func Number(value []byte) (uint64, error) {
	switch len(value) {
	case 1:
		return uint64(value[0]), nil
	case 2:
		return uint64(binary.BigEndian.Uint16(value)), nil
	case 4:
		return uint64(binary.BigEndian.Uint32(value)), nil
	case 8:
		return binary.BigEndian.Uint64(value), nil
	}
	return 0, ErrNumber
}

// Critical reports whether an unknown element of this type invalidates its packet.
func Critical(typ uint32) bool { return typ <= 31 || typ&1 == 1 }

// Size is the encoded size of an element whose value has length bytes.
func Size(typ uint32, length int) int { return varSize(typ) + varSize(uint32(length)) + length }

func varSize(v uint32) int {
	switch {
	case v < 253:
		return 1
	case v <= math.MaxUint16:
		return 3
	}
	return 5
}

// NumberSize is the length of v as a NonNegativeInteger.
func NumberSize(v uint64) int {
	switch {
	case v <= math.MaxUint8:
		return 1
	case v <= math.MaxUint16:
		return 2
	case v <= math.MaxUint32:
		return 4
	}
	return 8
}

// AppendHeader appends a type and a length.
func AppendHeader(dst []byte, typ uint32, length int) []byte {
	switch {
	case typ < 253 && uint(length) < 253:
		return append(dst, byte(typ), byte(length))
	case typ < 253 && uint(length) <= math.MaxUint16:
		return append(dst, byte(typ), 253, byte(length>>8), byte(length))
	}
	return appendVar(appendVar(dst, typ), uint32(length))
}

func appendVar(dst []byte, v uint32) []byte {
	switch {
	case v < 253:
		return append(dst, byte(v))
	case v <= math.MaxUint16:
		return append(dst, 253, byte(v>>8), byte(v))
	}
	return binary.BigEndian.AppendUint32(append(dst, 254), v)
}

// Append appends a whole element.
func Append(dst []byte, typ uint32, value []byte) []byte {
	return append(AppendHeader(dst, typ, len(value)), value...)
}

// AppendNumber appends an element that holds a NonNegativeInteger.
func AppendNumber(dst []byte, typ uint32, v uint64) []byte {
	return AppendNumberValue(AppendHeader(dst, typ, NumberSize(v)), v)
}

// AppendNumberValue appends a NonNegativeInteger without a type and length.
func AppendNumberValue(dst []byte, v uint64) []byte {
	for shift := 8 * (NumberSize(v) - 1); shift >= 0; shift -= 8 {
		dst = append(dst, byte(v>>shift))
	}
	return dst
}

// Wrap turns dst[start:] into the value of an element.
func Wrap(dst []byte, start int, typ uint32) []byte {
	return InsertHeader(dst, start, typ, len(dst)-start)
}

// InsertHeader moves dst[start:] up, and puts a type and a length before it.
func InsertHeader(dst []byte, start int, typ uint32, length int) []byte {
	end := len(dst)
	dst = AppendHeader(dst, typ, length) // to make room
	copy(dst[start+len(dst)-end:], dst[start:end])
	AppendHeader(dst[:start], typ, length)
	return dst
}
