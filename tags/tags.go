// Package tags holds the hop-by-hop caching tags: NDNLPv2 header fields in which
// routers tell their neighbours about the path, the popularity and the nearest
// copy. Other forwarders skip them. docs/tags.md gives the encoding.
//
// A missing tag is normal and reads as zero: an untagged Interest has passed no
// router, and untagged Data comes from the producer.
package tags

// A Set holds the tags of one packet. The zero Set has none. It contains no
// pointers, so it is copied by assignment.
type Set struct {
	present    uint8
	tsi, tsb   uint8
	mark       Mark
	distance   uint8
	fields     uint8
	popularity float32
	ids        [MaxFields]Field
	values     [MaxFields]uint64
}

const (
	hasPath = 1 << iota
	hasMark
	hasPopularity
	hasDistance
)

// Bounds on values. Setters saturate at them.
const (
	MaxHops       = 255
	MaxPopularity = 1 << 40
	// MaxFields is the room for extension fields. The forwarder itself may take two.
	MaxFields = 8
)

// Mark is the cache status of Ullah and Hong's chunk marking.
type Mark uint8

// The four marks, with the paper's two bits as their values.
const (
	New          Mark = 0b00
	StoredOnce   Mark = 0b01
	StoredTwice  Mark = 0b10
	StoredInFlow Mark = 0b11
)

// A Field identifies a number nested in the extension tag.
// Those from 1 to below [FirstUserField] belong to this project.
type Field uint16

// FirstUserField is the lowest Field that a third-party policy may use.
const FirstUserField Field = 128

// Empty reports whether the set has no tag.
func (s *Set) Empty() bool { return s.present == 0 && s.fields == 0 }

// Clear removes every tag.
func (s *Set) Clear() { *s = Set{} }

// Path returns the time since inception and the time since birth, in routers.
// TSB is zero on an Interest.
func (s *Set) Path() (tsi, tsb int, ok bool) { return int(s.tsi), int(s.tsb), s.present&hasPath != 0 }

// SetPath sets the path tag. TSB is capped at TSI.
func (s *Set) SetPath(tsi, tsb int) {
	s.tsi, s.tsb = hops(tsi), hops(min(tsb, tsi))
	s.present |= hasPath
}

// Mark returns the cache status of a Data.
func (s *Set) Mark() (m Mark, ok bool) { return s.mark, s.present&hasMark != 0 }

// SetMark sets the cache status of a Data.
func (s *Set) SetMark(m Mark) {
	s.mark = m & StoredInFlow
	s.present |= hasMark
}

// Popularity returns the summed popularity: on an Interest the sum so far,
// on a Data the sum at and below the receiver.
func (s *Set) Popularity() (sum float64, ok bool) {
	return float64(s.popularity), s.present&hasPopularity != 0
}

// SetPopularity sets the summed popularity, rounded to single precision.
func (s *Set) SetPopularity(sum float64) {
	s.popularity = 0
	if sum > 0 {
		s.popularity = float32(min(sum, MaxPopularity))
	}
	s.present |= hasPopularity
}

// Distance returns the hops from the nearest copy to the receiver of a Data.
func (s *Set) Distance() (hops int, ok bool) { return int(s.distance), s.present&hasDistance != 0 }

// SetDistance sets the distance tag of a Data, which is at least 1.
func (s *Set) SetDistance(distance int) {
	s.distance = hops(max(distance, 1))
	s.present |= hasDistance
}

// Field returns an extension field.
func (s *Set) Field(id Field) (v uint64, ok bool) {
	for i, have := range s.ids[:s.fields] {
		if have == id {
			return s.values[i], true
		}
	}
	return 0, false
}

// SetField sets an extension field. It does nothing if id is 0, or if the
// field is new and the set already has [MaxFields].
func (s *Set) SetField(id Field, v uint64) {
	for i, have := range s.ids[:s.fields] {
		if have == id {
			s.values[i] = v
			return
		}
	}
	if id != 0 && s.fields < MaxFields {
		s.ids[s.fields], s.values[s.fields] = id, v
		s.fields++
	}
}

// DeleteField removes an extension field, if it is there.
func (s *Set) DeleteField(id Field) {
	var kept uint8
	for i, have := range s.ids[:s.fields] {
		v := s.values[i]
		if s.ids[i], s.values[i] = 0, 0; have != id {
			s.ids[kept], s.values[kept] = have, v
			kept++
		}
	}
	s.fields = kept
}

func hops(n int) uint8 { return uint8(max(0, min(n, MaxHops))) }
