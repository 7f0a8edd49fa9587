package sign

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/x509/pkix"
	"encoding/asn1"
	"slices"
	"testing"
)

// spelledP256 is the output of: openssl ecparam -name prime256v1 -param_enc explicit
const spelledP256 = `
MIH3AgEBMCwGByqGSM49AQECIQD/////AAAAAQAAAAAAAAAAAAAAAP///////////////zBbBCD/////AAAAAQAAAAAAAAAAAAAAAP///////////////AQg
WsY12Ko6k+ez671VdpiGvGUdBrDMU7D2O848PifSYEsDFQDEnTYIhucEk2pmeOETnSa3gZ9+kARBBGsX0fLhLEJH+Lzm5WOkQPJ3A32BLeszoPShOUXYmMKW
T+NC4v4af5uO5+tKfA+eFivOM1drMV7Oy7ZAaDe/UfUCIQD/////AAAAAP//////////vOb6racXnoTzucrC/GMlUQIBAQ==`

// spelledPair encodes a key on P-256 with the given parameters of its curve.
func spelledPair(parameters []byte) (key *ecdsa.PrivateKey, private, public []byte) {
	key = must(ecdsa.ParseRawPrivateKey(elliptic.P256(), append([]byte{0}, slices.Repeat([]byte{7}, 31)...)))
	private = must(asn1.Marshal(struct {
		Version    int
		Scalar     []byte
		Parameters asn1.RawValue
	}{1, must(key.Bytes())[1:], asn1.RawValue{Class: asn1.ClassContextSpecific, IsCompound: true, Bytes: parameters}}))
	algorithm := pkix.AlgorithmIdentifier{Algorithm: asn1.ObjectIdentifier{1, 2, 840, 10045, 2, 1}, Parameters: asn1.RawValue{FullBytes: parameters}}
	return key, private, must(asn1.Marshal(struct {
		Algorithm pkix.AlgorithmIdentifier
		Point     asn1.BitString
	}{algorithm, asn1.BitString{Bytes: must(key.PublicKey.Bytes()), BitLength: 8 * 65}}))
}

func TestAKeyMaySpellOutAStandardCurveAndNoOther(t *testing.T) {
	parameters := must(decodeBase64([]byte(spelledP256)))
	key, private, public := spelledPair(parameters)
	if want := must(NewKey(key)).Public().ID; must(parsePrivate(private)).Public().ID != want || must(parsePublic(public)).ID != want {
		t.Error("another key was read")
	}
	parameters[len(parameters)-10]++ // in the order
	_, private, public = spelledPair(parameters)
	if _, err := parsePrivate(private); err == nil {
		t.Error("a private key on another curve was read")
	}
	if _, err := parsePublic(public); err == nil {
		t.Error("a public key on another curve was read")
	}
}

func FuzzSpelledKeys(f *testing.F) {
	_, private, public := spelledPair(must(decodeBase64([]byte(spelledP256))))
	f.Add(private, public)
	f.Fuzz(func(t *testing.T, private, public []byte) {
		if key := spelledPrivate(private); key != nil {
			must(NewKey(key))
		}
		if key := spelledPublic(public); key != nil {
			if _, err := key.Bytes(); err != nil {
				t.Error(err)
			}
		}
	})
}
