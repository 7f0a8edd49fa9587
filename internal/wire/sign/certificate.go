package sign

import (
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A Certificate is a Data named KEYNAME/issuer/version that holds a public key.
type Certificate struct {
	Name ndn.Name
	Key  PublicKey
	// Signature is the issuer's, and the zero Signature if it cannot be read.
	Signature Signature
}

// ParseCertificate reads an encoded certificate, and refers to its bytes.
func ParseCertificate(wire []byte) (Certificate, error) {
	var d ndn.Data
	if err := d.Parse(wire); err != nil {
		return Certificate{}, fmt.Errorf("the certificate is damaged: %w", err)
	}
	key, err := parsePublic(d.Content)
	if err != nil {
		return Certificate{}, err
	}
	key.Name = d.Name.Prefix(-2)
	key.Validity, err = FindValidity(d.SignatureInfo)
	c := Certificate{Name: d.Name, Key: key}
	if signature, err := OfData(&d); err == nil {
		c.Signature = signature
	}
	return c, err
}

// DecodeCertificate reads a certificate as "ndnsec cert-dump" or "ndnd sec sign-cert" writes it.
func DecodeCertificate(text []byte) (Certificate, error) {
	if block, _ := pem.Decode(text); block != nil && block.Type == "NDN CERT" {
		return ParseCertificate(block.Bytes)
	}
	wire, err := decodeBase64(text)
	if err != nil || len(wire) == 0 {
		return Certificate{}, errNoCertificate
	}
	return ParseCertificate(wire)
}

var errNoCertificate = errors.New("found no certificate as ndnsec cert-dump writes it")

func decodeBase64(text []byte) ([]byte, error) {
	return base64.StdEncoding.DecodeString(strings.Join(strings.Fields(string(text)), ""))
}

// Certify returns a certificate for a key, named after it, the issuer and the start of the period.
func (k *Key) Certify(subject PublicKey, issuer string, period Validity) ([]byte, error) {
	const keyContent = 2
	name := subject.Name.Append(ndn.Generic.Text(issuer), ndn.Version.Number(uint64(period.NotBefore.UnixMilli())))
	return k.signData(ndn.Data{Name: name, ContentType: keyContent, Freshness: time.Hour, Content: subject.der}, period.append(k.info()))
}
