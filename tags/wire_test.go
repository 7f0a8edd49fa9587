package tags_test

import (
	"bytes"
	"encoding/hex"
	"math"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/tags"
)

const (
	pathOnInterest = "fd03a0 01 04 "
	pathOnData     = "fd03a0 02 0401 "
	mark           = "fd03a4 01 02 "
	popularity     = "fd03a8 04 3fc00000 "
	distance       = "fd03ac 01 03 "
	extension      = "fd03b0 09 800105 fd012c020100 "

	wholeInterest = pathOnInterest + popularity + extension
	wholeData     = pathOnData + mark + popularity + distance + extension
)

func unhex(t testing.TB, text string) []byte {
	t.Helper()
	wire, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return wire
}

func TestEncodingIsAsDocumented(t *testing.T) {
	var s, parsed tags.Set
	s.SetPath(4, 1)
	s.SetMark(tags.StoredTwice)
	s.SetPopularity(1.5)
	s.SetDistance(3)
	s.SetField(128, 5)
	s.SetField(300, 256)
	if got := s.AppendInterest(nil); !bytes.Equal(got, unhex(t, wholeInterest)) {
		t.Errorf("an Interest carries % x", got)
	}
	if got := s.AppendData(nil); !bytes.Equal(got, unhex(t, wholeData)) {
		t.Errorf("a Data carries % x", got)
	}
	if bad := parsed.ParseData(unhex(t, wholeData)); bad != 0 || parsed != s {
		t.Errorf("parsed %v with %d bad tags, want %v", parsed, bad, s)
	}
}

func TestTheLargestExtensionFitsItsLength(t *testing.T) {
	var s, parsed tags.Set
	for id := range tags.Field(tags.MaxFields) {
		s.SetField(math.MaxUint16-id, math.MaxUint64)
	}
	if bad := parsed.ParseInterest(s.AppendInterest(nil)); bad != 0 || parsed != s {
		t.Errorf("parsed %v with %d bad tags, want %v", parsed, bad, s)
	}
}

// reencode parses fields as one kind of packet, and encodes what was kept.
func reencode(fields []byte, onData bool) (kept []byte, bad int) {
	var s tags.Set
	s.SetField(999, 1) // parsing must replace this
	if onData {
		bad = s.ParseData(fields)
		return s.AppendData(nil), bad
	}
	bad = s.ParseInterest(fields)
	return s.AppendInterest(nil), bad
}

func TestABadTagIsCountedAndTheRestKept(t *testing.T) {
	for name, c := range map[string]struct {
		onData       bool
		fields, kept string
	}{
		"TSB on an Interest":      {false, pathOnData + popularity, popularity},
		"mark on an Interest":     {false, mark + popularity, popularity},
		"distance on an Interest": {false, popularity + distance, popularity},
		"no TSB on a Data":        {true, pathOnInterest + mark, mark},
		"TSB above TSI":           {true, "fd03a0 02 0102" + mark, mark},
		"mark of three bits":      {true, "fd03a4 01 04" + distance, distance},
		"negative popularity":     {true, "fd03a8 04 bf800000" + distance, distance},
		"popularity not a number": {true, "fd03a8 04 7fc00000" + distance, distance},
		"infinite popularity":     {true, "fd03a8 04 7f800000" + distance, distance},
		"short popularity":        {true, "fd03a8 02 3fc0" + distance, distance},
		"distance 0":              {true, mark + "fd03ac 01 00", mark},
		"repeated":                {true, mark + "fd03a4 01 01", mark},
		"out of order":            {true, distance + mark, distance},
		"cut short":               {true, mark + "fd03ac 05 03", mark},
		"field of three bytes":    {true, mark + "fd03b0 08 800105 8103010203", mark},
		"field cut short":         {true, mark + "fd03b0 05 800105 8104", mark},
		"field above 65535":       {true, mark + "fd03b0 07 fe00010000 01 01", mark},
		"nine fields":             {true, mark + "fd03b0 1b 010100 020100 030100 040100 050100 060100 070100 080100 090100", mark},
	} {
		if kept, bad := reencode(unhex(t, c.fields), c.onData); bad != 1 || !bytes.Equal(kept, unhex(t, c.kept)) {
			t.Errorf("%s: kept % x with %d bad tags, want %swith 1", name, kept, bad, c.kept)
		}
	}
}

// FuzzParse checks that whatever is kept of any bytes is valid and stays as it is.
func FuzzParse(f *testing.F) {
	f.Add(unhex(f, wholeInterest), false)
	f.Add(unhex(f, wholeData), true)
	f.Add(unhex(f, wholeData), false)
	f.Fuzz(func(t *testing.T, fields []byte, onData bool) {
		kept, _ := reencode(fields, onData)
		if again, bad := reencode(kept, onData); bad != 0 || !bytes.Equal(again, kept) || len(kept) > len(fields) {
			t.Errorf("% x became % x and then % x, with %d bad tags", fields, kept, again, bad)
		}
	})
}
