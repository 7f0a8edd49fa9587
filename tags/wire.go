package tags

import (
	"encoding/binary"
	"math"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
)

// ParseInterest replaces s with the tags in the header fields of an Interest.
// It leaves out those that are malformed, repeated, out of bounds or meant for
// Data, and returns how many they were.
func (s *Set) ParseInterest(fields []byte) (bad int) { return s.parse(fields, false) }

// ParseData is [Set.ParseInterest] for the header fields of a Data.
func (s *Set) ParseData(fields []byte) (bad int) { return s.parse(fields, true) }

func (s *Set) parse(fields []byte, onData bool) (bad int) {
	s.Clear()
	for last := uint32(0); len(fields) > 0; {
		var typ uint32
		var value, rest []byte
		if len(fields) >= 4 && fields[0] == 253 && fields[1] != 0 && fields[3] < 253 && 4+int(fields[3]) <= len(fields) {
			// The form that header writes is spared a call.
			end := 4 + int(fields[3])
			typ, value, rest = uint32(fields[1])<<8|uint32(fields[2]), fields[4:end], fields[end:]
		} else {
			var err error
			if typ, value, rest, err = tlv.Next(fields); err != nil {
				return bad + 1
			}
		}
		if typ <= last || !s.parseTag(typ, value, onData) {
			bad++
		}
		last, fields = max(last, typ), rest
	}
	return bad
}

func (s *Set) parseTag(typ uint32, v []byte, onData bool) bool {
	switch {
	case typ == tlv.PathTag && !onData && len(v) == 1:
		s.SetPath(int(v[0]), 0)
	case typ == tlv.PathTag && onData && len(v) == 2 && v[1] <= v[0]:
		s.SetPath(int(v[0]), int(v[1]))
	case typ == tlv.MarkTag && onData && len(v) == 1 && Mark(v[0]) <= StoredInFlow:
		s.SetMark(Mark(v[0]))
	case typ == tlv.PopularityTag && len(v) == 4:
		return s.parsePopularity(v)
	case typ == tlv.DistanceTag && onData && len(v) == 1 && v[0] > 0:
		s.SetDistance(int(v[0]))
	case typ == tlv.ExtensionTag:
		return s.parseExtension(v)
	default:
		return false
	}
	return true
}

func (s *Set) parsePopularity(v []byte) bool {
	sum := math.Float32frombits(binary.BigEndian.Uint32(v))
	valid := sum >= 0 && sum <= MaxPopularity // false for NaN
	if valid {
		s.SetPopularity(float64(sum))
	}
	return valid
}

func (s *Set) parseExtension(nested []byte) bool {
	// Small numbers under small ids, as in a trace, take three bytes each.
	for ; len(nested) >= 3 && nested[0]-1 < 252 && nested[1] == 1 && s.fields < MaxFields; nested = nested[3:] {
		s.SetField(Field(nested[0]), uint64(nested[2]))
	}
	for len(nested) > 0 {
		id, value, rest, _ := tlv.Next(nested)
		v, err := tlv.Number(value)
		if err != nil || id > math.MaxUint16 || s.fields == MaxFields {
			s.fields, s.ids, s.values = 0, [MaxFields]Field{}, [MaxFields]uint64{}
			return false
		}
		s.SetField(Field(id), v)
		nested = rest
	}
	return true
}

// AppendInterest appends the tags as header fields of an Interest, leaving out
// those that only Data carries.
func (s *Set) AppendInterest(dst []byte) []byte {
	if s.present&hasPath != 0 {
		dst = append(header(dst, tlv.PathTag, 1), s.tsi)
	}
	if s.present&hasPopularity != 0 {
		dst = s.appendPopularity(dst)
	}
	return s.appendExtension(dst)
}

// AppendData appends the tags as header fields of a Data.
func (s *Set) AppendData(dst []byte) []byte {
	if s.present&hasPath != 0 {
		dst = append(header(dst, tlv.PathTag, 2), s.tsi, s.tsb)
	}
	if s.present&hasMark != 0 {
		dst = append(header(dst, tlv.MarkTag, 1), byte(s.mark))
	}
	if s.present&hasPopularity != 0 {
		dst = s.appendPopularity(dst)
	}
	if s.present&hasDistance != 0 {
		dst = append(header(dst, tlv.DistanceTag, 1), s.distance)
	}
	return s.appendExtension(dst)
}

func (s *Set) appendPopularity(dst []byte) []byte {
	return binary.BigEndian.AppendUint32(header(dst, tlv.PopularityTag, 4), math.Float32bits(s.popularity))
}

func (s *Set) appendExtension(dst []byte) []byte {
	if s.fields == 0 {
		return dst
	}
	dst = header(dst, tlv.ExtensionTag, 0)
	start := len(dst)
	for i, id := range s.ids[:s.fields] {
		if v := s.values[i]; id < 253 && v <= math.MaxUint8 {
			dst = append(dst, byte(id), 1, byte(v))
		} else {
			dst = tlv.AppendNumber(dst, uint32(id), v)
		}
	}
	dst[start-1] = byte(len(dst) - start) // MaxFields keeps this below 253
	return dst
}

// header relies on every tag having a three-byte type and a one-byte length.
func header(dst []byte, typ uint16, length byte) []byte {
	return append(dst, 253, byte(typ>>8), byte(typ), length)
}
