package resolve

import (
	"errors"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A Verifier reports why a signature is not that of one holder, or nil if it is.
type Verifier func(sign.Signature) error

// Trust holds a resolver's keys.
type Trust struct {
	// Routers and Publishers say who may register, by encoded names: a router's own,
	// and for a publisher the one at which it is reached.
	Routers, Publishers map[string]Verifier
	// Key signs summaries.
	Key *sign.Key
}

var (
	errUnlisted = errors.New("the name is not listed")
	errUnasked  = errors.New("it answers no poll that is waiting")
)

// verify checks that the holder which a batch names has signed it.
func (t *Trust) verify(i *ndn.Interest, b *Batch) error {
	if b.flags&fromPublisher != 0 {
		return verify(t.Publishers, b.holder, i)
	}
	return verify(t.Routers, b.holder, i)
}

// verify checks a request's signature. That also covers the resolver's name, so the request is good for no other.
func verify(listed map[string]Verifier, signer ndn.Name, i *ndn.Interest) error {
	verifier := listed[string(signer)]
	if verifier == nil {
		return errUnlisted
	}
	signature, err := sign.OfInterest(i)
	if err != nil {
		return err
	}
	return verifier(signature)
}

// publisherMark follows a publisher's name in a table, where a router may have the same.
const publisherMark = "\x20\x09publisher"

// tableName returns the name under which the holder of a batch stands in a [Table].
func (b *Batch) tableName() ndn.Name {
	if b.flags&fromPublisher != 0 {
		return append(b.holder.Clone(), publisherMark...)
	}
	return b.holder
}

// signedRequest leaves the signature's time at zero: sessions stop replays, and need no clocks in step.
func signedRequest(prefix ndn.Name, message []byte, nonce uint64, key *sign.Key) (ndn.Interest, error) {
	i := ndn.Interest{Name: prefix}
	err := key.SignInterest(&i, message, time.UnixMilli(0), nonce)
	return i, err
}
