package sign

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"errors"
	"fmt"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A KeyID is the SHA-256 digest of a public key in its X.509 form.
type KeyID [sha256.Size]byte

// A PublicKey verifies signatures.
type PublicKey struct {
	ID KeyID
	// Name is the key's NDN name. A key that came without one is /KEY/ and the start of its ID.
	Name ndn.Name
	// Validity is that of the certificate, if the key came in one.
	Validity Validity

	algorithm algorithm
	key       crypto.PublicKey
	der       []byte
}

func newPublicKey(key crypto.PublicKey) (PublicKey, error) {
	p := PublicKey{key: key}
	switch key.(type) {
	case *ecdsa.PublicKey:
		p.algorithm = withECDSA
	case *rsa.PublicKey:
		p.algorithm = withRSA
	case ed25519.PublicKey:
		p.algorithm = withEd25519
	default:
		return p, errors.New("the key is not ECDSA, RSA or Ed25519")
	}
	der, err := x509.MarshalPKIXPublicKey(key)
	p.der, p.ID = der, sha256.Sum256(der)
	p.Name = ndn.Name{}.Append(ndn.Generic.Text("KEY"), ndn.Generic.Text(string(p.ID[:8])))
	return p, err
}

// Made reports whether the key made a signature, whatever its validity.
func (p *PublicKey) Made(s Signature) bool {
	if s.algorithm != p.algorithm {
		return false
	}
	digest := sha256.Sum256(s.signed)
	switch key := p.key.(type) {
	case *ecdsa.PublicKey:
		return ecdsa.VerifyASN1(key, digest[:], s.value)
	case *rsa.PublicKey:
		return rsa.VerifyPKCS1v15(key, crypto.SHA256, digest[:], s.value) == nil
	case ed25519.PublicKey:
		return ed25519.Verify(key, s.signed, s.value)
	}
	return false
}

// A Keyring lists the keys that are trusted. No chain of certificates is followed.
type Keyring []PublicKey

// ErrUntrusted is the error for a signature that no listed key made.
var ErrUntrusted = errors.New("the packet is not signed by a listed key")

// Verify returns the index of the key that made a signature. It tries first the
// keys that the signature names, then the others, since a key in a PEM file has
// no name and its holder may use any.
func (r Keyring) Verify(s Signature, now time.Time) (index int, err error) {
	err = ErrUntrusted
	for _, named := range []bool{true, false} {
		for i := range r {
			switch key := &r[i]; {
			case s.KeyName.HasPrefix(key.Name) != named || !key.Made(s):
			case key.Validity.Covers(now):
				return i, nil
			default:
				err = fmt.Errorf("the certificate of %s is valid only %s", key.Name, key.Validity)
			}
		}
	}
	return -1, err
}
