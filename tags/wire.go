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
	if s.Clear(); s.parseUsual(fields, onData) {
		return 0
	}
	return s.parseAny(fields, onData)
}

// parseUsual takes in one pass what most packets have: at most a path, and fields of one byte in rising order.
func (s *Set) parseUsual(b []byte, onData bool) bool {
	switch {
	case len(b) < 5 || !starts(b, tlv.PathTag):
	case !onData && b[3] == 1:
		s.present, s.tsi, b = hasPath, b[4], b[5:]
	case onData && b[3] == 2 && len(b) >= 6 && b[5] <= b[4]:
		s.present, s.tsi, s.tsb, b = hasPath, b[4], b[5], b[6:]
	}
	if len(b) < 4 || len(b) > 4+3*MaxFields || !starts(b, tlv.ExtensionTag) || int(b[3]) != len(b)-4 {
		return len(b) == 0
	}
	at, last := 4, byte(0)
	for ; at < len(b)-2 && b[at] > last && b[at] < 253 && b[at+1] == 1; at += 3 {
		last = b[at]
		s.ids[s.fields], s.values[s.fields] = Field(last), uint64(b[at+2])
		s.fields++
	}
	return at == len(b)
}

// starts reports whether b, of at least three bytes, begins with the type of a tag.
func starts(b []byte, typ uint16) bool { return b[0] == 253 && binary.BigEndian.Uint16(b[1:]) == typ }

func (s *Set) parseAny(fields []byte, onData bool) (bad int) {
	s.Clear()
	for last := uint32(0); len(fields) > 0; {
		typ, value, rest, err := tlv.Next(fields)
		if err != nil {
			return bad + 1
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
