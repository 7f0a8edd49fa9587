package control

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A record lists its fields in wire order. The one list serves to encode and to decode.
type record interface{ fields() []field }

// A field binds a TLV type to a variable.
type field struct {
	typ      uint32
	required bool
	// encode appends whole elements: none, one or several.
	encode func(dst []byte) []byte
	decode func(value []byte) error
}

// A format converts between a Go value and the value of an element.
type format[T any] struct {
	encode func(dst []byte, v T) []byte
	decode func(value []byte) (T, error)
}

func (f format[T]) element(dst []byte, typ uint32, v T) []byte {
	return tlv.Wrap(f.encode(dst, v), len(dst), typ)
}

func required[T any](typ uint32, v *T, f format[T]) field {
	return field{
		typ: typ, required: true,
		encode: func(dst []byte) []byte { return f.element(dst, typ, *v) },
		decode: func(value []byte) (err error) {
			*v, err = f.decode(value)
			return err
		},
	}
}

func optional[T any](typ uint32, v **T, f format[T]) field {
	return field{
		typ: typ,
		encode: func(dst []byte) []byte {
			if *v == nil {
				return dst
			}
			return f.element(dst, typ, **v)
		},
		decode: func(value []byte) error {
			decoded, err := f.decode(value)
			*v = &decoded
			return err
		},
	}
}

// optionalName tells an absent name, which is nil, from the root, which is empty.
func optionalName(typ uint32, v *ndn.Name, f format[ndn.Name]) field {
	name := required(typ, v, f)
	name.required = false
	if *v == nil {
		name.encode = func(dst []byte) []byte { return dst }
	}
	return name
}

func repeated[T any](typ uint32, list *[]T, f format[T]) field {
	return field{
		typ: typ,
		encode: func(dst []byte) []byte {
			for _, v := range *list {
				dst = f.element(dst, typ, v)
			}
			return dst
		},
		decode: func(value []byte) error {
			decoded, err := f.decode(value)
			*list = append(*list, decoded)
			return err
		},
	}
}

func encodeFields(dst []byte, fields ...field) []byte {
	for _, f := range fields {
		dst = f.encode(dst)
	}
	return dst
}

// decodeFields takes the fields in any order and, like NFD, skips those that it does not know.
func decodeFields(b []byte, fields ...field) error {
	for len(b) > 0 {
		typ, value, rest, err := tlv.Next(b)
		if err != nil {
			return err
		}
		if i := slices.IndexFunc(fields, func(f field) bool { return f.typ == typ }); i >= 0 {
			if err := fields[i].decode(value); err != nil {
				return fmt.Errorf("element %d: %w", typ, err)
			}
			fields[i].required = false
		}
		b = rest
	}
	if i := slices.IndexFunc(fields, func(f field) bool { return f.required }); i >= 0 {
		return fmt.Errorf("element %d is missing", fields[i].typ)
	}
	return nil
}

func number[T ~uint64]() format[T] {
	return format[T]{
		func(dst []byte, v T) []byte { return tlv.AppendNumberValue(dst, uint64(v)) },
		func(value []byte) (T, error) {
			v, err := tlv.Number(value)
			return T(v), err
		},
	}
}

func integer() format[uint64] { return number[uint64]() }

// period counts in units, and saturates where a Duration would overflow.
func period(unit time.Duration) format[time.Duration] {
	return format[time.Duration]{
		func(dst []byte, v time.Duration) []byte { return tlv.AppendNumberValue(dst, uint64(max(v, 0)/unit)) },
		func(value []byte) (time.Duration, error) {
			v, err := tlv.Number(value)
			return time.Duration(min(v, uint64(math.MaxInt64/unit))) * unit, err
		},
	}
}

func instant() format[time.Time] {
	return format[time.Time]{
		func(dst []byte, v time.Time) []byte { return tlv.AppendNumberValue(dst, uint64(v.UnixMilli())) },
		func(value []byte) (time.Time, error) {
			v, err := tlv.Number(value)
			return time.UnixMilli(int64(v)), err
		},
	}
}

func text() format[string] {
	return format[string]{
		func(dst []byte, v string) []byte { return append(dst, v...) },
		func(value []byte) (string, error) { return string(value), nil },
	}
}

// components is the value of a Name element. The decoded name is a copy, and never nil.
func components() format[ndn.Name] {
	return format[ndn.Name]{
		func(dst []byte, v ndn.Name) []byte { return append(dst, v...) },
		func(value []byte) (ndn.Name, error) { return append(ndn.Name{}, value...), ndn.Name(value).Validate() },
	}
}

// wrappedName is a value that holds a whole Name element.
func wrappedName() format[ndn.Name] {
	return format[ndn.Name]{
		func(dst []byte, v ndn.Name) []byte { return tlv.Append(dst, tlv.Name, v) },
		func(value []byte) (name ndn.Name, err error) {
			err = decodeFields(value, required(tlv.Name, &name, components()))
			return name, err
		},
	}
}

type recordPointer[T any] interface {
	*T
	record
}

func nested[T any, P recordPointer[T]]() format[T] {
	return format[T]{
		func(dst []byte, v T) []byte { return encodeFields(dst, P(&v).fields()...) },
		func(value []byte) (v T, err error) {
			err = decodeFields(value, P(&v).fields()...)
			return v, err
		},
	}
}

// decodeOne reads the element of the given type that b must hold.
func decodeOne[T any, P recordPointer[T]](b []byte, typ uint32) (v T, err error) {
	err = decodeFields(b, required(typ, &v, nested[T, P]()))
	return v, err
}
