package ndn

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"iter"
	"math"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
)

// A Name is the value of a Name element: its encoded components, back to back.
// The empty Name is the root. [bytes.Compare] gives the canonical order.
type Name []byte

// A Component is one typed part of a [Name]. The zero Component stands for none.
type Component struct {
	Type  ComponentType
	Value []byte
}

// ComponentType is the TLV type of a [Component].
type ComponentType uint16

// The component types of the packet format and of the naming conventions.
const (
	ImplicitDigest   ComponentType = 1
	ParametersDigest ComponentType = 2
	Generic          ComponentType = 8
	Keyword          ComponentType = 32
	Segment          ComponentType = 50
	ByteOffset       ComponentType = 52
	Version          ComponentType = 54
	Timestamp        ComponentType = 56
	SequenceNumber   ComponentType = 58
)

var errComponent = errors.New("name component has an invalid type or a digest of the wrong length")

// Text returns a component of this type that holds s.
func (t ComponentType) Text(s string) Component { return Component{t, []byte(s)} }

// Number returns a component of this type that holds v.
func (t ComponentType) Number(v uint64) Component {
	return Component{t, tlv.AppendNumberValue(nil, v)}
}

// Number decodes the value as a non-negative integer.
func (c Component) Number() (v uint64, ok bool) {
	v, err := tlv.Number(c.Value)
	return v, err == nil
}

// Validate checks a name that did not come out of a parsed packet.
func (n Name) Validate() error {
	if n.usual() {
		return nil
	}
	_, _, err := n.scan()
	return err
}

// usual reports whether n is valid, has no digest, and has only types and lengths of one byte.
func (n Name) usual() bool {
	at := 0
	for at < len(n)-1 && n[at] > byte(ParametersDigest) && n[at] < 253 && n[at+1] < 253 {
		at += 2 + int(n[at+1])
	}
	return at == len(n)
}

// scan validates n. It returns the offset of the last component, and how many
// components are parameters digests.
func (n Name) scan() (last, parameterDigests int, err error) {
	for rest := []byte(n); len(rest) > 0; {
		last = len(n) - len(rest)
		typ, value, next, err := tlv.Next(rest)
		if err != nil {
			return 0, 0, err
		}
		if typ > math.MaxUint16 || typ <= uint32(ParametersDigest) && len(value) != sha256.Size {
			return 0, 0, errComponent
		}
		if typ == uint32(ParametersDigest) {
			parameterDigests++
		}
		rest = next
	}
	return last, parameterDigests, nil
}

// Components yields each component with the prefix that ends in it.
func (n Name) Components() iter.Seq2[Name, Component] {
	return func(yield func(Name, Component) bool) {
		for rest := []byte(n); len(rest) > 0; {
			typ, value, next, err := tlv.Next(rest)
			end := len(n) - len(next)
			if err != nil || !yield(n[:end:end], Component{ComponentType(typ), value}) {
				return
			}
			rest = next
		}
	}
}

// Len counts the components.
func (n Name) Len() int {
	count := 0
	for range n.Components() {
		count++
	}
	return count
}

// At returns component i, or the zero Component if there is none.
// A negative i counts from the end.
func (n Name) At(i int) Component {
	if i < 0 {
		i += n.Len()
	}
	for _, c := range n.Components() {
		if i == 0 {
			return c
		}
		i--
	}
	return Component{}
}

// Prefix returns a view of the first count components, or of all but the last
// -count if count is negative.
func (n Name) Prefix(count int) Name {
	if count < 0 {
		count += n.Len()
	}
	if count <= 0 {
		return n[:0:0]
	}
	for prefix := range n.Components() {
		if count--; count == 0 {
			return prefix
		}
	}
	return n
}

// HasPrefix reports whether n equals prefix or lies under it.
func (n Name) HasPrefix(prefix Name) bool { return bytes.HasPrefix(n, prefix) }

// Equal reports whether two names have the same components.
func (n Name) Equal(other Name) bool { return bytes.Equal(n, other) }

// Clone returns a copy that outlives the packet n came from.
func (n Name) Clone() Name { return bytes.Clone(n) }

// Append returns a new name. It never writes to the bytes behind n.
func (n Name) Append(components ...Component) Name {
	n = n[:len(n):len(n)]
	for _, c := range components {
		n = tlv.Append(n, uint32(c.Type), c.Value)
	}
	return n
}
