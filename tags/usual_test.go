package tags

import "testing"

func TestUsualTagsAgreeWithTheGeneralParser(t *testing.T) {
	var s Set
	s.SetPath(3, 2)
	for id := Field(0); id <= MaxFields; id++ {
		s.SetField(id, uint64(id))
		for onData, fields := range map[bool][]byte{false: s.AppendInterest(nil), true: s.AppendData(nil)} {
			if !new(Set).parseUsual(fields, onData) {
				t.Errorf("%x is not taken as usual", fields)
			}
			compare := func(fields []byte) {
				var quick, general Set
				if quick.parse(fields, onData) != general.parseAny(fields, onData) || quick != general {
					t.Fatalf("%x is %+v, want %+v", fields, quick, general)
				}
			}
			for at, was := range fields {
				compare(fields[:at])
				compare(fields[at:])
				for b := range 256 {
					fields[at] = byte(b)
					compare(fields)
				}
				fields[at] = was
			}
		}
	}
}
