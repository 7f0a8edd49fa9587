package sign

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func noon() time.Time { return time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func edwards(seed byte) *Key {
	return must(NewKey(ed25519.NewKeyFromSeed(bytes.Repeat([]byte{seed}, ed25519.SeedSize))))
}

func inPEM(kind string, der []byte) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})
}

// signedInterest returns an Interest as a receiver parses it.
func signedInterest(t *testing.T, key *Key, at time.Time, nonce uint64) *ndn.Interest {
	t.Helper()
	i := &ndn.Interest{Name: ndn.MustParseName("/do/this")}
	if err := errors.Join(key.SignInterest(i, []byte("argument"), at, nonce), i.Parse(i.Append(nil))); err != nil {
		t.Fatal(err)
	}
	return i
}

// oldInterest signs in the form of packet format v0.2.
func oldInterest(key *Key, at time.Time) *ndn.Interest {
	name := ndn.MustParseName("/do/this").Append(ndn.Generic.Number(uint64(at.UnixMilli())), ndn.Generic.Number(7),
		ndn.Component{Type: ndn.Generic, Value: tlv.Append(nil, tlv.SignatureInfo, key.info())})
	value := tlv.Append(nil, tlv.SignatureValue, must(key.sign(name)))
	return &ndn.Interest{Name: name.Append(ndn.Component{Type: ndn.Generic, Value: value})}
}

func TestOnlyTheSignersKeyVerifiesAndOnlyWhatItSigned(t *testing.T) {
	curve, modulus := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)), must(rsa.GenerateKey(rand.Reader, 2048))
	for name, test := range map[string]struct {
		private crypto.Signer
		file    []byte
	}{
		"ECDSA":   {curve, append(inPEM("EC PARAMETERS", nil), inPEM("EC PRIVATE KEY", must(x509.MarshalECPrivateKey(curve)))...)},
		"RSA":     {modulus, inPEM("RSA PRIVATE KEY", x509.MarshalPKCS1PrivateKey(modulus))},
		"Ed25519": {edwards(1).private, inPEM("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(edwards(1).private)))},
	} {
		key := must(ParseKey(test.file))
		ring := Keyring{edwards(2).Public(), must(ParsePublicKey(inPEM("PUBLIC KEY", must(x509.MarshalPKIXPublicKey(test.private.Public())))))}
		var d ndn.Data
		if err := d.Parse(must(key.SignData(ndn.Data{Name: ndn.MustParseName("/do/this"), Content: []byte("argument")}))); err != nil {
			t.Fatal(err)
		}
		for form, s := range map[string]Signature{
			"Data": must(OfData(&d)), "v0.3": must(OfInterest(signedInterest(t, key, noon(), 1))), "v0.2": must(OfInterest(oldInterest(key, noon()))),
		} {
			if signer, err := ring.Verify(s, noon()); signer != 1 || form != "Data" && !s.Time.Equal(noon()) {
				t.Errorf("%s %s: signer %d at %v, %v", name, form, signer, s.Time, err)
			}
			if _, err := ring[:1].Verify(s, noon()); !errors.Is(err, ErrUntrusted) {
				t.Errorf("%s %s with another key: %v", name, form, err)
			}
			s.signed = bytes.Replace(s.signed, []byte("this"), []byte("that"), 1)
			if _, err := ring.Verify(s, noon()); !errors.Is(err, ErrUntrusted) {
				t.Errorf("%s %s with another name: %v", name, form, err)
			}
		}
	}
}

func TestTheParametersOfAnInterestAreSigned(t *testing.T) {
	i := signedInterest(t, edwards(1), noon(), 1)
	if got := string(Parameters(i)); got != "argument" {
		t.Fatalf("parameters are %q", got)
	}
	Parameters(i)[0]++
	if _, err := (Keyring{edwards(1).Public()}).Verify(must(OfInterest(i)), noon()); err == nil {
		t.Error("changed parameters verify")
	}
}

func TestADigestProvesNothingButIntegrity(t *testing.T) {
	s := must(OfInterest(signedInterest(t, nil, noon(), 1)))
	if _, err := (Keyring{edwards(1).Public()}).Verify(s, noon()); err == nil || s.Corrupt() {
		t.Errorf("verified with %v; corrupt is %v", err, s.Corrupt())
	}
	if s.signed[3]++; !s.Corrupt() {
		t.Error("a change went unnoticed")
	}
}

func TestUnsignedInterestsHaveNoSignature(t *testing.T) {
	withParameters := &ndn.Interest{Name: ndn.MustParseName("/a")}
	withParameters.SetParameters(tlv.Append(nil, tlv.ApplicationParameters, nil))
	extended := signedInterest(t, edwards(1), noon(), 1)
	extended.Name = extended.Name.Append(ndn.Generic.Text("unsigned"))
	for _, i := range []*ndn.Interest{{Name: ndn.MustParseName("/a/b/c/d/e")}, withParameters, extended} {
		if _, err := OfInterest(i); !errors.Is(err, ErrUnsigned) {
			t.Errorf("%s: %v", i.Name, err)
		}
	}
}

func TestACertificateNamesItsKeyAndHoldsOnlyWhileValid(t *testing.T) {
	key := edwards(1)
	period := tlv.Append(tlv.Append(nil, 254, []byte("20300101T000000")), 255, []byte("20300102T000000"))
	certificate := (&ndn.Data{
		Name: ndn.MustParseName("/admin/KEY/1/self/v=1"), Content: must(x509.MarshalPKIXPublicKey(key.private.Public())),
		SignatureInfo: tlv.Append(key.info(), 253, period),
	}).Append(nil)
	wrapped := base64.StdEncoding.EncodeToString(certificate)
	for _, file := range [][]byte{[]byte(wrapped[:64] + "\r\n" + wrapped[64:] + "\n"), inPEM("NDN CERT", certificate)} {
		ring, s := Keyring{must(ParsePublicKey(file))}, must(OfInterest(signedInterest(t, key, noon(), 1)))
		if _, err := ring.Verify(s, noon()); err != nil || ring[0].Name.String() != "/admin/KEY/1" {
			t.Errorf("%s: %v", ring[0].Name, err)
		}
		if _, err := ring.Verify(s, noon().AddDate(0, 0, 1)); err == nil || !strings.Contains(err.Error(), "valid only") {
			t.Errorf("after its expiry: %v", err)
		}
	}
}

func TestWrongKeyFilesAreExplained(t *testing.T) {
	for text, want := range map[string]string{
		"":                                "found neither",
		"not a key!":                      "found neither",
		"AAAA":                            "certificate is damaged",
		string(inPEM("PRIVATE KEY", nil)): "this is a private key",
		string(inPEM("PUBLIC KEY", nil)):  "public key is damaged",
	} {
		if _, err := ParsePublicKey([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", text, err, want)
		}
		if _, err := ParseKey([]byte(text)); err == nil {
			t.Errorf("%q passed for a private key", text)
		}
	}
}

func TestReplayGuard(t *testing.T) {
	const second = time.Second
	guard := NewReplayGuard(time.Minute, 3, noon())
	for _, step := range []struct {
		what        string
		key         byte
		signed, now time.Duration
		nonce       uint64
		want        error
	}{
		{"signed before the start", 1, -second, 0, 0, ErrUntimely},
		{"first", 1, 2 * second, 2 * second, 1, nil},
		{"again", 1, 2 * second, 2 * second, 1, ErrReplayed},
		{"same millisecond", 1, 2 * second, 2 * second, 2, nil},
		{"out of order", 1, second, 2 * second, 3, nil},
		{"far future", 1, 70 * second, 2 * second, 4, ErrUntimely},
		{"pushes the earliest out", 1, 3 * second, 3 * second, 5, nil},
		{"forgotten, yet refused", 1, second, 3 * second, 3, ErrUntimely},
		{"another key is unaffected", 2, second, 3 * second, 1, nil},
		{"too old", 2, 10 * second, 100 * second, 2, ErrUntimely},
		{"much later", 1, 100 * second, 100 * second, 6, nil},
		{"the clock went back", 1, 3 * second, 3 * second, 5, ErrReplayed},
		{"a new one after that", 1, 3 * second, 3 * second, 7, nil},
		{"back to before the start", 1, -time.Hour, -time.Hour, 8, nil},
		{"also for a new key", 3, -time.Hour, -time.Hour + 5*time.Millisecond, 1, nil},
		{"forgetting the later ones", 1, -time.Hour + second, -time.Hour + second, 9, nil},
		{"bars nothing", 1, -time.Hour + second, -time.Hour + second, 10, nil},
		{"from a fast clock", 4, 50 * second, 0, 1, nil},
		{"more than its share", 4, 51 * second, 0, 2, ErrUntimely},
		{"beside it, one", 4, 1 * second, 1 * second, 3, nil},
		{"two", 4, 2 * second, 2 * second, 4, nil},
		{"and one that overflows", 4, 3 * second, 3 * second, 5, nil},
		{"leave the present open", 4, 4 * second, 4 * second, 6, nil},
		{"and the future remembered", 4, 50 * second, 4 * second, 1, ErrReplayed},
	} {
		key := edwards(step.key)
		s := must(OfInterest(signedInterest(t, key, noon().Add(step.signed), step.nonce)))
		if err := guard.Admit(key.Public().ID, s, noon().Add(step.now)); !errors.Is(err, step.want) {
			t.Errorf("%s: %v, want %v", step.what, err, step.want)
		}
	}
}

func TestAGuardFullOfKeysAdmitsAnotherAndNoReplay(t *testing.T) {
	guard := NewReplayGuard(time.Minute, 4, noon())
	admit := func(key int, now time.Duration) error {
		s := Signature{Time: noon().Add(time.Duration(key) * time.Millisecond), signed: []byte{byte(key), byte(key >> 8)}}
		return guard.Admit(KeyID{byte(key), byte(key >> 8)}, s, noon().Add(now))
	}
	for key := range 2 * maxHistories {
		if err := admit(key, time.Duration(key)*time.Millisecond); err != nil || len(guard.histories) > maxHistories {
			t.Fatalf("key %d, with %d histories: %v", key, len(guard.histories), err)
		}
	}
	if admit(0, 10*time.Second) == nil {
		t.Error("a forgotten key's Interest was replayed")
	}
}
