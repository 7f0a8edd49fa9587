package client

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// metadataName is where the stock tools ask for the latest version, by the convention called RDR.
func metadataName(object ndn.Name) ndn.Name { return object.Append(ndn.Keyword.Text("metadata")) }

// A discovery is the outcome of looking for an object.
type discovery struct {
	// name is what the segment numbers follow, or the name of an object that is one plain Data.
	name ndn.Name
	// sample is a packet of the object, if the search turned one up.
	sample *Reply
	stale  bool
}

func (d discovery) isPlain() bool { return d.sample != nil && d.sample.Name.Equal(d.name) }

// discover takes the producer's word for the latest version. Failing that, it settles for the newest that caches hold.
func (c *Client) discover(ctx context.Context, name ndn.Name, o FetchOptions) (discovery, error) {
	if name.At(-1).Type == ndn.Version {
		return discovery{name: name}, nil
	}
	var found []discovery
	questions := []ndn.Name{metadataName(name), name}
	fresh, failure := c.askForFresh(ctx, name, o)
	switch {
	case failure == nil && (fresh.sample == nil || fresh.name.Equal(name)), isFinal(ctx, failure):
		return fresh, failure
	case failure == nil: // A cache answers a prefix with its oldest version, which may still be fresh.
		found, questions = append(found, fresh), questions[:1]
	}
	for _, asked := range questions {
		if d, err := c.ask(ctx, name, ndn.Interest{Name: asked, Lifetime: time.Second}, o); err == nil {
			found = append(found, d)
		} else {
			failure = err
		}
	}
	if newest, ok := c.newestWhole(ctx, name, found, o); ok {
		return newest, nil
	}
	return discovery{}, failure
}

// askForFresh asks for metadata, then for any packet of the object, as not every producer has metadata.
func (c *Client) askForFresh(ctx context.Context, name ndn.Name, o FetchOptions) (found discovery, err error) {
	for _, lifetime := range []time.Duration{time.Second, 2 * time.Second} {
		for _, asked := range []ndn.Name{metadataName(name), name} {
			found, err = c.ask(ctx, name, ndn.Interest{Name: asked, MustBeFresh: true, Lifetime: lifetime}, o)
			if err == nil || isFinal(ctx, err) {
				return found, err
			}
		}
	}
	return found, err
}

// isFinal reports whether it is of no use to ask again after an error.
func isFinal(ctx context.Context, err error) bool {
	return err != nil && ctx.Err() != nil || errors.Is(err, errRejected) || errors.Is(err, ErrClosed)
}

// ask sends an Interest for a prefix, and identifies the answer.
func (c *Client) ask(ctx context.Context, name ndn.Name, i ndn.Interest, o FetchOptions) (found discovery, err error) {
	i.CanBePrefix = true
	reply, err := c.Express(ctx, i)
	if err == nil {
		found, err = identify(name, reply, o)
	}
	if err != nil && !isFinal(ctx, err) {
		err = fmt.Errorf("%s: %w", name, err)
	}
	found.stale = !i.MustBeFresh
	return found, err
}

// identify finds the object that a packet under its name belongs to.
func identify(name ndn.Name, reply *Reply, o FetchOptions) (discovery, error) {
	depth, last := reply.Name.Len()-name.Len(), reply.Name.At(-1).Type
	found := discovery{name: reply.Name.Prefix(-1), sample: reply}
	switch {
	case reply.ContentType == contentNack:
		return discovery{}, errDenied
	case reply.Name.HasPrefix(metadataName(name)):
		typ, versioned, _, _ := tlv.Next(reply.Content)
		if found = (discovery{name: versioned}); typ != tlv.Name || len(versioned) == 0 || found.name.Validate() != nil {
			return discovery{}, fmt.Errorf("the metadata %s names no version", reply.Name)
		}
	case depth <= 0 || depth == 1 && last == ndn.Version:
		found.name = reply.Name
	case last != ndn.Segment || depth > 2 || depth == 2 && reply.Name.At(-2).Type != ndn.Version:
		return discovery{}, fmt.Errorf("no such object, though %s lies under the name", reply.Name)
	}
	return found, o.check(reply)
}
