package sign

import (
	"crypto"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// ParseKey reads an unencrypted private key in PEM, as openssl or "ndnd sec keygen" writes it.
func ParseKey(text []byte) (*Key, error) {
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		switch block.Type {
		case "PRIVATE KEY", "EC PRIVATE KEY", "RSA PRIVATE KEY":
			return parsePrivate(block.Bytes)
		case "NDN KEY":
			return parseNamedPrivate(block.Bytes)
		}
	}
	return nil, errors.New("found no unencrypted private key in PEM; make one with: openssl genpkey -algorithm ed25519")
}

// ParseStoredKey reads a private key as ndn-cxx keeps it in ndnsec-key-file.
func ParseStoredKey(text []byte) (*Key, error) {
	der, _ := decodeBase64(text)
	return parsePrivate(der)
}

func parsePrivate(der []byte) (*Key, error) {
	if key, err := x509.ParseECPrivateKey(der); err == nil {
		return NewKey(key)
	}
	if key := spelledPrivate(der); key != nil {
		return NewKey(key)
	}
	if key, err := x509.ParsePKCS1PrivateKey(der); err == nil {
		return NewKey(key)
	}
	key, _ := x509.ParsePKCS8PrivateKey(der)
	if signer, ok := key.(crypto.Signer); ok {
		return NewKey(signer)
	}
	return nil, errors.New("the private key is damaged, encrypted, or not ECDSA, RSA or Ed25519")
}

func parseNamedPrivate(wire []byte) (*Key, error) {
	var d ndn.Data
	if err := d.Parse(wire); err != nil {
		return nil, fmt.Errorf("the private key is damaged: %w", err)
	}
	key, err := parsePrivate(d.Content)
	if err == nil {
		key.public.Name = d.Name
	}
	return key, err
}

// ParsePublicKey reads a public key in PEM, or an NDN certificate as
// "ndnsec cert-dump" or "ndnd sec sign-cert" writes it. The issuer of a certificate is not checked.
func ParsePublicKey(text []byte) (PublicKey, error) {
	switch block, _ := pem.Decode(text); {
	case block == nil:
	case block.Type == "PUBLIC KEY":
		return parsePublic(block.Bytes)
	case strings.HasSuffix(block.Type, "PRIVATE KEY") || block.Type == "NDN KEY":
		return PublicKey{}, errors.New("this is a private key; give its certificate, or the output of: openssl pkey -pubout")
	}
	certificate, err := DecodeCertificate(text)
	if errors.Is(err, errNoCertificate) {
		err = errors.New("found neither a public key in PEM nor a certificate from ndnsec cert-dump")
	}
	return certificate.Key, err
}

func parsePublic(der []byte) (PublicKey, error) {
	if key := spelledPublic(der); key != nil {
		return newPublicKey(key)
	}
	key, err := x509.ParsePKIXPublicKey(der)
	if err != nil {
		return PublicKey{}, fmt.Errorf("the public key is damaged: %w", err)
	}
	return newPublicKey(key)
}
