// Package sign makes and checks the signatures of Interests and Data, with
// ECDSA, RSA and Ed25519 keys. It does no I/O and reads no clock.
package sign

import (
	"crypto"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// An algorithm has the values of the SignatureType element.
type algorithm uint64

const (
	withDigest  algorithm = 0
	withRSA     algorithm = 1
	withECDSA   algorithm = 3
	withEd25519 algorithm = 5
)

// A Key is a private key. The nil Key signs with a plain digest, which proves nothing.
type Key struct {
	private crypto.Signer
	public  PublicKey
}

// NewKey takes an ECDSA, RSA or Ed25519 private key.
func NewKey(private crypto.Signer) (*Key, error) {
	public, err := newPublicKey(private.Public())
	if err != nil {
		return nil, err
	}
	return &Key{private, public}, nil
}

// Public returns the key that verifies the signatures of k.
func (k *Key) Public() PublicKey { return k.public }

// Named returns k with the name that its signatures are to give for it.
func (k *Key) Named(name ndn.Name) *Key {
	named := *k
	named.public.Name = name
	return &named
}

// SignInterest attaches parameters, which may be empty, and a signature in the
// form of packet format v0.3. The time and the nonce are for a [ReplayGuard].
func (k *Key) SignInterest(i *ndn.Interest, parameters []byte, now time.Time, nonce uint64) error {
	info := tlv.Append(k.info(), tlv.SignatureNonce, binary.BigEndian.AppendUint64(nil, nonce))
	info = tlv.AppendNumber(info, tlv.SignatureTime, uint64(now.UnixMilli()))
	signed := tlv.Append(tlv.Append(nil, tlv.ApplicationParameters, parameters), tlv.InterestSignatureInfo, info)
	value, err := k.sign(slices.Concat(i.Name, signed))
	if err != nil {
		return err
	}
	i.SetParameters(tlv.Append(signed, tlv.InterestSignatureValue, value))
	return nil
}

// SignData returns the encoding of d with a signature.
func (k *Key) SignData(d ndn.Data) (wire []byte, err error) { return k.signData(d, k.info()) }

func (k *Key) signData(d ndn.Data, info []byte) ([]byte, error) {
	d.SignatureInfo = info
	signed := d.AppendSigned(nil)
	value, err := k.sign(signed)
	if err != nil {
		return nil, err
	}
	return tlv.Wrap(tlv.Append(signed, tlv.SignatureValue, value), 0, tlv.Data), nil
}

func (k *Key) info() []byte {
	if k == nil {
		return tlv.AppendNumber(nil, tlv.SignatureType, uint64(withDigest))
	}
	info := tlv.AppendNumber(nil, tlv.SignatureType, uint64(k.public.algorithm))
	return tlv.Append(info, tlv.KeyLocator, tlv.Append(nil, tlv.Name, k.public.Name))
}

func (k *Key) sign(signed []byte) ([]byte, error) {
	if k != nil && k.public.algorithm == withEd25519 {
		return k.private.Sign(rand.Reader, signed, crypto.Hash(0))
	}
	digest := sha256.Sum256(signed)
	if k == nil {
		return digest[:], nil
	}
	return k.private.Sign(rand.Reader, digest[:], crypto.SHA256)
}
