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

// discover asks for fresh metadata, then for any fresh packet of the object, as
// not every producer has metadata. It settles for what caches hold only after that.
func (c *Client) discover(ctx context.Context, name ndn.Name, o FetchOptions) (discovery, error) {
	if name.At(-1).Type == ndn.Version {
		return discovery{name: name}, nil
	}
	var failure error
	for _, round := range []struct {
		fresh    bool
		lifetime time.Duration
	}{{true, time.Second}, {true, 2 * time.Second}, {false, time.Second}} {
		for _, asked := range []ndn.Name{metadataName(name), name} {
			reply, err := c.Express(ctx, ndn.Interest{Name: asked, CanBePrefix: true, MustBeFresh: round.fresh, Lifetime: round.lifetime})
			if _, nacked := errors.AsType[NackError](err); nacked || errors.Is(err, ErrTimeout) {
				failure = err
				continue
			} else if err != nil {
				return discovery{}, err
			}
			found, err := identify(name, reply, o)
			if found.stale = !round.fresh; err == nil || errors.Is(err, errRejected) {
				return found, err
			}
			failure = err
		}
	}
	return discovery{}, fmt.Errorf("%s: %w", name, failure)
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
