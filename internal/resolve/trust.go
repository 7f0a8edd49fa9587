package resolve

import (
	"errors"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A Verifier reports why a signature is not that of one holder, or nil if it is.
type Verifier func(sign.Signature) error

// Trust says who may register. Its keys are encoded names: a router's own, and
// for a publisher the one at which it is reached.
type Trust struct{ Routers, Publishers map[string]Verifier }

var errUnlisted = errors.New("the name is not listed")

// verify checks that the holder which a batch names has signed it. The signature
// also covers the resolver's name, so the batch is good for no other.
func (t Trust) verify(i *ndn.Interest, b *Batch) error {
	listed := t.Routers
	if b.flags&fromPublisher != 0 {
		listed = t.Publishers
	}
	verifier := listed[string(b.holder)]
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
func signedRequest(prefix ndn.Name, b *Batch, key *sign.Key) (ndn.Interest, error) {
	i := ndn.Interest{Name: prefix}
	err := key.SignInterest(&i, b.encode(), time.UnixMilli(0), b.Sequence)
	return i, err
}
