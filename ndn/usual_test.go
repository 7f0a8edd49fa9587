package ndn

import (
	"bytes"
	"reflect"
	"testing"
	"time"
)

func usualWires() [][]byte {
	name := MustParseName("/a/bc")
	packets := [][]byte{
		(&Interest{Name: name, HasNonce: true}).Append(nil),
		(&Interest{Name: name, CanBePrefix: true, MustBeFresh: true, HasNonce: true, Nonce: 7, Lifetime: time.Second, HasHopLimit: true}).Append(nil),
		(&Data{Name: name, Content: []byte("x"), Freshness: time.Second, FinalBlock: Segment.Number(1)}).Append(nil),
		(&Data{Name: name, Content: make([]byte, 256), SignatureInfo: []byte{27, 1, 200}}).Append(nil),
	}
	wires := packets
	for _, packet := range packets {
		tags := []byte{253, 3, 160, 1, 2, 253, 3, 176, 3, 1, 1, 0}
		wires = append(wires, (&Frame{Fragment: packet, Tags: tags}).Append(nil), (&Frame{Fragment: packet, PitToken: []byte{1}}).Append(nil))
	}
	return wires
}

// compareForms reports whether wire has one of the usual forms.
func compareForms(t *testing.T, wire []byte) (usual bool) {
	t.Helper()
	agree := func(quick, general any, err error) {
		if usual = true; err != nil || !reflect.DeepEqual(quick, general) {
			t.Fatalf("%x is %+v in its usual form, but %+v (%v)", wire, quick, general, err)
		}
	}
	if quick, general := new(Interest), new(Interest); quick.parseUsual(wire) {
		agree(quick, general, general.parseAny(wire))
	}
	if quick, general := new(Data), new(Data); quick.parseUsual(wire) {
		agree(quick, general, general.parseAny(wire))
	}
	quick, general := new(Frame), new(Frame)
	err := general.parseAny(wire)
	if quick.parseUsual(wire) {
		agree(quick, general, err)
	} else if !reflect.DeepEqual(quick, new(Frame)) {
		t.Fatalf("%x leaves %+v behind", wire, quick)
	}
	if got, want := general.AppendHeader(nil), general.appendAnyHeader(nil); !bytes.Equal(got, want) {
		t.Fatalf("%+v has the header %x, want %x", general, got, want)
	}
	return usual
}

func TestUsualFormsAgreeWithTheGeneralOnes(t *testing.T) {
	for _, wire := range usualWires() {
		if !compareForms(t, wire) {
			t.Errorf("%x is not taken as usual", wire)
		}
		for at, was := range wire {
			compareForms(t, wire[:at])
			if at < 48 || at > len(wire)-16 {
				for b := range 256 {
					wire[at] = byte(b)
					compareForms(t, wire)
				}
				wire[at] = was
			}
		}
	}
}

func TestLengthsAroundOneByte(t *testing.T) {
	for size := 200; size < 270; size++ {
		name := Name(nil).Append(Component{Generic, make([]byte, size)})
		interest := (&Interest{Name: name, HasNonce: true}).Append([]byte{9})[1:]
		if i := new(Interest); i.Parse(interest) != nil || !i.Name.Equal(name) || !i.HasNonce {
			t.Errorf("a component of %d bytes comes back as %+v", size, i)
		}
		for _, packet := range [][]byte{interest, (&Data{Content: make([]byte, size)}).Append(nil)} {
			compareForms(t, packet)
			compareForms(t, (&Frame{Fragment: packet, PitToken: []byte{1}}).Append(nil))
		}
	}
}

func FuzzUsualForms(f *testing.F) {
	for _, wire := range usualWires() {
		f.Add(wire)
	}
	f.Fuzz(func(t *testing.T, wire []byte) { compareForms(t, wire) })
}
