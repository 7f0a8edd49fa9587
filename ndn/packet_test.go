package ndn_test

import (
	"bytes"
	"encoding/hex"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func unhex(tb testing.TB, text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

const (
	fullInterest = "0500 0703080161 2100 1200 1e05 0703080168 0a0401020304 0c0203e8 220140 fc0100"
	fullData     = "0600 0703080161 140c 180102 19020100 1a03320109 15026869 16031b01c8 1700 fc00"
	fullFrame    = "6400 5108ffffffffffffffff 520101 530102 6201aa fd032005fd03210196 fd032c0109 fd03400101 fd03840100 fd03a00102 5003010203 "
)

func TestEveryInterestFieldIsRead(t *testing.T) {
	var got ndn.Interest
	want := ndn.Interest{
		Name: ndn.MustParseName("/a"), CanBePrefix: true, MustBeFresh: true, ForwardingHint: unhex(t, "0703080168"),
		Nonce: 0x01020304, HasNonce: true, Lifetime: time.Second, HopLimit: 64, HasHopLimit: true,
	}
	if err := got.Parse(withLength(t, fullInterest)); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%+v (%v), want %+v", got, err, want)
	}
}

func TestEveryDataFieldIsRead(t *testing.T) {
	var d ndn.Data
	err := d.Parse(withLength(t, fullData))
	if err != nil || d.Name.String() != "/a" || d.ContentType != 2 || d.Freshness != 256*time.Millisecond ||
		d.FinalBlock.String() != "seg=9" || string(d.Content) != "hi" || !bytes.Equal(d.Signed, d.AppendSigned(nil)) {
		t.Errorf("%+v (%v)", d, err)
	}
}

func TestEveryFrameFieldIsRead(t *testing.T) {
	var got ndn.Frame
	want := ndn.Frame{
		Sequence: 1<<64 - 1, FragIndex: 1, FragCount: 2, PitToken: []byte{0xaa}, Nack: ndn.NackNoRoute,
		IncomingFace: 9, CongestionMark: 1, Tags: unhex(t, "fd03a00102"), Fragment: []byte{1, 2, 3},
	}
	if err := got.Parse(withLength(t, fullFrame)); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%+v (%v), want %+v", got, err, want)
	}
}

// withLength decodes a short packet and fills in its outer length.
func withLength(tb testing.TB, text string) []byte {
	wire := unhex(tb, text)
	wire[1] = byte(len(wire) - 2)
	return wire
}

func TestMalformedPacketsAreRefused(t *testing.T) {
	digest := "0220" + strings.Repeat("00", 32)
	for fault, text := range map[string]string{
		"empty Interest name":       "0500 0700",
		"name not first":            "0500 2100 0703080161",
		"component type 0":          "0500 0703000161",
		"component overruns":        "0500 0703080561",
		"long form of a length":     "0500 070508fd000161",
		"short nonce":               "0500 0703080161 0a0101",
		"flags out of order":        "0500 0703080161 1200 2100",
		"unknown critical element":  "0500 0703080161 fb00",
		"parameters without digest": "0500 0703080161 2400",
		"digest without parameters": "0500 0722" + digest,
		"wrong parameters digest":   "0500 0722" + digest + "2400",
		"hint of no names":          "0500 0703080161 1e020900",
		"unsigned Data":             "0600 0703080161 1500",
		"content after signature":   "0600 0703080161 16031b01c8 1700 1500",
		"three-byte freshness":      "0600 0703080161 14051903000001 16031b01c8 1700",
		"headers out of order":      "6400 fd03400101 6201aa",
		"header after the fragment": "6400 500105 6201aa",
		"header not ignorable":      "6400 fd03a10100",
		"empty token":               "6400 6200",
		"fragment without sequence": "6400 530102 500105",
		"unknown cache policy":      "6400 fd033405fd03350102",
	} {
		wire := withLength(t, text)
		if new(ndn.Interest).Parse(wire) == nil || new(ndn.Data).Parse(wire) == nil ||
			wire[0] == 0x64 && new(ndn.Frame).Parse(wire) == nil {
			t.Errorf("%s is accepted", fault)
		}
	}
}

// FuzzCodec checks that whatever parses also encodes, and then parses to the same.
func FuzzCodec(f *testing.F) {
	signed := ndn.Interest{Name: ndn.MustParseName("/a")}
	signed.SetParameters([]byte{36, 1, 7})
	for _, wire := range [][]byte{withLength(f, fullInterest), withLength(f, fullData), withLength(f, fullFrame), signed.Append(nil)} {
		f.Add(wire)
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		roundTrip[ndn.Frame](t, wire)
		roundTrip[ndn.Data](t, wire)
		roundTrip[ndn.Interest](t, wire)
		if name := ndn.Name(wire); name.Validate() == nil {
			if again, err := ndn.ParseName(name.String()); err != nil || !again.Equal(name) {
				t.Fatalf("%x prints as %s, which parses to %x (%v)", wire, name, []byte(again), err)
			}
		}
	})
}

func roundTrip[T any, Packet interface {
	*T
	Parse([]byte) error
	Append([]byte) []byte
}](t *testing.T, wire []byte) {
	first, second := Packet(new(T)), Packet(new(T))
	if first.Parse(wire) != nil {
		return
	}
	encoded := first.Append(nil)
	if err := second.Parse(encoded); err != nil || !bytes.Equal(second.Append(nil), encoded) {
		t.Fatalf("%x encodes as %x, and that as %x (%v)", wire, encoded, second.Append(nil), err)
	}
}
