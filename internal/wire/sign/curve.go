package sign

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/x509/pkix"
	"encoding/asn1"
	"math/big"
)

// Older releases of ndn-cxx wrote out a key's curve instead of naming it, as SEC 1 allows
// and crypto/x509 refuses. Such keys are still in keychains and among trust anchors.

// spelledCurve returns the standard curve whose order the parameters give, or nil. The rest of them
// is never computed with, so that a key gains nothing by them.
func spelledCurve(der []byte) elliptic.Curve {
	var parameters struct {
		Version      int
		Field, Curve asn1.RawValue
		Base         []byte
		Order        *big.Int
	}
	if _, err := asn1.Unmarshal(der, &parameters); err != nil {
		return nil
	}
	for _, curve := range []elliptic.Curve{elliptic.P224(), elliptic.P256(), elliptic.P384(), elliptic.P521()} {
		if curve.Params().N.Cmp(parameters.Order) == 0 {
			return curve
		}
	}
	return nil
}

// spelledPublic returns nil unless der is a SubjectPublicKeyInfo with such a curve.
func spelledPublic(der []byte) (key *ecdsa.PublicKey) {
	var info struct {
		Algorithm pkix.AlgorithmIdentifier
		Point     asn1.BitString
	}
	_, err := asn1.Unmarshal(der, &info)
	if curve := spelledCurve(info.Algorithm.Parameters.FullBytes); err == nil && curve != nil {
		key, _ = ecdsa.ParseUncompressedPublicKey(curve, info.Point.Bytes)
	}
	return key
}

// spelledPrivate returns nil unless der is an ECPrivateKey with such a curve.
func spelledPrivate(der []byte) (key *ecdsa.PrivateKey) {
	var private struct {
		Version    int
		Scalar     []byte
		Parameters asn1.RawValue `asn1:"tag:0"`
	}
	_, err := asn1.Unmarshal(der, &private)
	if curve := spelledCurve(private.Parameters.Bytes); err == nil && curve != nil {
		omitted := make([]byte, max((curve.Params().N.BitLen()+7)/8-len(private.Scalar), 0))
		key, _ = ecdsa.ParseRawPrivateKey(curve, append(omitted, private.Scalar...))
	}
	return key
}
