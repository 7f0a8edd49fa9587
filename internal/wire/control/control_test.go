package control

import (
	"encoding/hex"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func everyParameter() Parameters {
	return Parameters{
		Name: ndn.MustParseName("/a"), FaceID: new(uint64(256)), URI: new("u"), LocalURI: new("l"), Origin: new(OriginStatic),
		Cost: new(uint64(1)), Capacity: new(uint64(2)), Count: new(uint64(3)), Flags: new(Capture), Mask: new(Flags(3)),
		Strategy: ndn.MustParseName("/s"), Expiration: new(time.Second), Persistency: new(Permanent),
		MarkingInterval: new(time.Microsecond), CongestionThreshold: new(uint64(4)), MTU: new(uint64(1420)),
		Policy: new("p"), Replacement: new("r"), After: ndn.MustParseName("/z"),
	}
}

func unhex(t *testing.T, text string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestParametersAreEncodedInNFDsOrder(t *testing.T) {
	want := unhex(t, `684d 0703080161 69020100 720175 81016c 6f01ff 6a0101 830102 840103 6c0102 700103
		6b050703080173 6d0203e8 850102 870203e8 880104 8902058c  fd80000170 fd80020172 fd800405070308017a`)
	want[1] = byte(len(want) - 2)
	got := everyParameter().Component()
	if !reflect.DeepEqual(got.Value, want) {
		t.Fatalf("encoded\n%x, want\n%x", got.Value, want)
	}
	if back, err := ParseParameters(got); err != nil || !reflect.DeepEqual(back, everyParameter()) {
		t.Errorf("decoded %+v, %v", back, err)
	}
}

func TestTuningCanComeInTheOrderOfPythonNDN(t *testing.T) {
	p := Parameters{Flags: new(Flags(1)), Persistency: new(Permanent), MTU: new(uint64(99)), TuningFirst: true}
	if got, want := p.Component().Value, unhex(t, "6809 890163 6c0101 850102"); !reflect.DeepEqual(got, want) {
		t.Errorf("encoded %x, want %x", got, want)
	}
}

func TestTheRootIsNotAnAbsentName(t *testing.T) {
	for _, name := range []ndn.Name{nil, {}} {
		back, err := ParseParameters(Parameters{Name: name}.Component())
		if err != nil || (back.Name == nil) != (name == nil) {
			t.Errorf("%#v came back as %#v, %v", name, back.Name, err)
		}
	}
}

func TestMalformedParametersAreRefused(t *testing.T) {
	for name, wire := range map[string]string{
		"empty":                   "",
		"another element":         "6500",
		"cut short":               "6805 6901",
		"number of three bytes":   "6805 6903010203",
		"broken name":             "6804 07020805",
		"strategy without a name": "6802 6b00",
	} {
		if p, err := ParseParameters(ndn.Component{Type: ndn.Generic, Value: unhex(t, wire)}); err == nil {
			t.Errorf("%s: accepted as %+v", name, p)
		}
	}
}

func TestAHugeExpirationSaturates(t *testing.T) {
	p, err := ParseParameters(ndn.Component{Value: unhex(t, "680a 6d08ffffffffffffffff")})
	if err != nil || *p.Expiration < 200*365*24*time.Hour {
		t.Errorf("got %v, %v", p.Expiration, err)
	}
}

func TestFaceFilterNeedsEveryConditionToHold(t *testing.T) {
	face := Face{ID: 300, URI: "fd://7", LocalURI: "unix:///s", Scope: Local, Persistency: OnDemand}
	for _, test := range []struct {
		filter FaceFilter
		want   bool
	}{
		{FaceFilter{}, true},
		{FaceFilter{ID: new(uint64(300)), Scope: new(Local)}, true},
		{FaceFilter{ID: new(uint64(300)), Scope: new(NonLocal)}, false},
		{FaceFilter{Scheme: new("unix")}, true},
		{FaceFilter{Scheme: new("f")}, false},
		{FaceFilter{URI: new("fd://8")}, false},
		{FaceFilter{LocalURI: new("unix:///s"), Persistency: new(OnDemand)}, true},
		{FaceFilter{Link: new(uint64(1))}, false},
	} {
		filter, err := ParseFaceFilter(test.filter.Component())
		if err != nil || filter.Matches(face) != test.want {
			t.Errorf("filter %x: want %v, error %v", test.filter.Component().Value, test.want, err)
		}
	}
}

func announcement(name string, contentType uint64, validity ...string) []byte {
	content := tlv.AppendNumber(nil, typeExpiration, 3_600_000)
	if validity != nil {
		content = tlv.Append(content, 253, tlv.Append(tlv.Append(nil, 254, []byte(validity[0])), 255, []byte(validity[1])))
	}
	return (&ndn.Data{Name: ndn.MustParseName(name), ContentType: contentType, Content: content}).Append(nil)
}

func TestAnAnnouncementLastsUntilItsEarlierExpiry(t *testing.T) {
	const name = "/p/q/32=PA/v=1/seg=0"
	now := time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)
	for _, test := range []struct {
		validity []string
		want     time.Duration
	}{
		{nil, time.Hour},
		{[]string{"20300101T000000", "20310101T000000"}, time.Hour},
		{[]string{"20300101T000000", "20300101T121000"}, 10 * time.Minute},
		{[]string{"20290101T000000", "20300101T000000"}, 0},
		{[]string{"20300102T000000", "20310101T000000"}, 0},
	} {
		a, err := ParseAnnouncement(announcement(name, 5, test.validity...))
		if err != nil || a.Prefix.String() != "/p/q" || a.Lifetime(now) != test.want {
			t.Errorf("%v: %s lasts %v, %v; want %v", test.validity, a.Prefix, a.Lifetime(now), err, test.want)
		}
	}
	for _, bad := range [][]byte{announcement(name, 0), announcement("/p/PA/v=1/seg=0", 5), announcement(name, 5, "now", "later")} {
		if _, err := ParseAnnouncement(bad); err == nil {
			t.Errorf("accepted %x", bad)
		}
	}
}

// stable checks that whatever decodes is the same after being encoded again.
func stable[T any](t *testing.T, wire []byte, decode func([]byte) (T, error), encode func(T) []byte) {
	t.Helper()
	first, err := decode(wire)
	if err != nil {
		return
	}
	if second, err := decode(encode(first)); err != nil || !reflect.DeepEqual(first, second) {
		t.Errorf("%+v came back as %+v, %v", first, second, err)
	}
}

func stableList[T any, P entry[T]](t *testing.T, wire []byte) {
	t.Helper()
	stable(t, wire, ParseList[T, P], func(list []T) []byte { return EncodeList[T, P](list...) })
}

// FuzzManagement covers every parser that a command, a response or a dataset passes through.
func FuzzManagement(f *testing.F) {
	name, parameters := ndn.MustParseName("/a/b"), everyParameter()
	command := ndn.Interest{Name: Name("rib/register").Append(parameters.Component())}
	if err := (*sign.Key)(nil).SignInterest(&command, []byte{1}, time.Unix(1e9, 0), 1); err != nil {
		f.Fatal(err)
	}
	for _, seed := range [][]byte{
		parameters.Component().Value, command.Name, command.Parameters,
		(&Response{OK, "OK", &parameters}).Encode(), (&General{Version: "1"}).Encode(),
		FaceFilter{ID: new(uint64(1)), Scheme: new("udp4")}.Component().Value,
		announcement("/p/32=PA/v=1/seg=0", 5, "20300101T000000", "20310101T000000"),
		EncodeList(FaceStatus{MTU: new(uint64(1))}, FaceStatus{}), EncodeList(FaceEvent{}), EncodeList(Channel{"udp4://"}),
		EncodeList(FIBEntry{name, []NextHop{{1, 2}, {3, 4}}}), EncodeList(RIBEntry{name, []Route{{Expiration: new(time.Hour)}}}),
		EncodeList(StrategyChoice{name, name}), EncodeList(CSInfo{}),
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		stable(t, wire, func(b []byte) (Parameters, error) { return ParseParameters(ndn.Component{Value: b}) },
			func(p Parameters) []byte { return p.Component().Value })
		stable(t, wire, func(b []byte) (FaceFilter, error) { return ParseFaceFilter(ndn.Component{Value: b}) },
			func(q FaceFilter) []byte { return q.Component().Value })
		stable(t, wire, ParseResponse, func(r Response) []byte { return r.Encode() })
		stable(t, wire, ParseGeneral, func(g General) []byte { return g.Encode() })
		stableList[FaceStatus](t, wire)
		stableList[FaceEvent](t, wire)
		stableList[Channel](t, wire)
		stableList[FIBEntry](t, wire)
		stableList[RIBEntry](t, wire)
		stableList[StrategyChoice](t, wire)
		stableList[CSInfo](t, wire)
		if a, err := ParseAnnouncement(wire); err == nil && a.Lifetime(time.Unix(2e9, 0)) > a.Expiration {
			t.Errorf("%+v outlives its expiration period", a)
		}
		for _, i := range []ndn.Interest{{Name: wire}, {Name: command.Name, Parameters: wire}} {
			if signature, err := sign.OfInterest(&i); err == nil {
				signature.Corrupt()
			}
		}
	})
}
