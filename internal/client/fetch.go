package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// FetchOptions tune [Client.Fetch]. The zero value is fine.
type FetchOptions struct {
	// Window bounds the Interests in flight. It is 256 if 0.
	Window int
	// Patience is how long one segment is asked for. It is 15 seconds if 0.
	Patience time.Duration
	// Trust, unless empty, lists the keys of which one must have signed each packet.
	Trust sign.Keyring
	// Progress, if not nil, is called after each segment is written.
	Progress func(Fetched)
}

// Fetched describes a transfer.
type Fetched struct {
	// Name is the object's, with its version if it has one.
	Name ndn.Name
	// Stale says that the version came from a cache, and that no producer confirmed it.
	Stale           bool
	Bytes           int64
	Segments        uint64
	Retransmissions int
	// Total counts the object's segments, or is 0 while that is unknown.
	Total uint64
}

const contentNack = 3

var (
	errDenied   = errors.New("the producer says that there is no such object")
	errRejected = errors.New("rejected")
)

func (o FetchOptions) check(reply *Reply) error {
	signature, err := sign.OfData(&reply.Data)
	switch {
	case reply.ContentType == contentNack:
		err = errDenied
	case err == nil && signature.Corrupt():
		err = errors.New("its digest does not match")
	case err == nil && len(o.Trust) > 0:
		_, err = o.Trust.Verify(signature, time.Now())
	}
	if err != nil {
		return fmt.Errorf("%w %s: %w", errRejected, reply.Name, err)
	}
	return nil
}

// Fetch writes an object to w, in order. It finds the latest version unless the
// name ends in one. The object may also have no version, or be one plain Data.
func (c *Client) Fetch(ctx context.Context, name ndn.Name, w io.Writer, o FetchOptions) (Fetched, error) {
	found, err := c.discover(ctx, name, o)
	if err != nil {
		return Fetched{}, err
	}
	if found.isPlain() {
		n, err := w.Write(found.sample.Content)
		return Fetched{Name: found.name, Stale: found.stale, Bytes: int64(n), Segments: 1, Total: 1}, err
	}
	fetched, err := c.fetchSegments(ctx, found.name, found.sample, w, o)
	fetched.Stale = found.stale
	return fetched, err
}
