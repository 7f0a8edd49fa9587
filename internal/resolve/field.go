package resolve

import (
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// appendNumber leaves a zero out.
func appendNumber(dst []byte, typ uint32, v uint64) []byte {
	if v == 0 {
		return dst
	}
	return tlv.AppendNumber(dst, typ, v)
}

func appendList(dst []byte, typ uint32, ids []EID) []byte {
	if len(ids) == 0 {
		return dst
	}
	return AppendEIDs(tlv.AppendHeader(dst, typ, len(ids)*len(EID{})), ids)
}

func appendParts(dst []byte, parts []Part) []byte {
	if len(parts) == 0 {
		return dst
	}
	return tlv.Append(dst, typeParts, AppendParts(nil, parts...))
}

// A field is one element of a message. Reading it as what it is not makes it bad.
type field struct {
	typ   uint32
	value []byte
	bad   bool
}

// parseMessage passes each field of a message of the wanted type to take.
func parseMessage(wire []byte, want uint32, take func(*field)) error {
	typ, body, rest, err := tlv.Next(wire)
	if err != nil || typ != want || len(rest) > 0 {
		return errMessage
	}
	var f field
	for len(body) > 0 {
		f.typ, f.value, body, err = tlv.Next(body)
		if known := f.typ >= typeChunk && f.typ <= typeVerdict; err != nil || !known && tlv.Critical(f.typ) {
			return errMessage
		}
		if take(&f); f.bad {
			return errMessage
		}
	}
	return nil
}

func (f *field) require(ok bool) { f.bad = f.bad || !ok }

func (f *field) number() uint64 {
	v, err := tlv.Number(f.value)
	f.require(err == nil)
	return v
}

func (f *field) name(maxSize int) ndn.Name {
	f.require(len(f.value) <= maxSize && ndn.Name(f.value).Validate() == nil)
	return f.value
}

func (f *field) eids() (ids []EID) {
	if f.require(len(f.value)%len(EID{}) == 0); !f.bad {
		for id := range slices.Chunk(f.value, len(EID{})) {
			ids = append(ids, EID(id))
		}
	}
	return ids
}

func (f *field) parts() (parts []Part) {
	for rest := f.value; len(rest) > 0; {
		part, after, ok := NextPart(rest)
		f.require(ok)
		parts, rest = append(parts, part), after
	}
	return parts
}
