package client

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// managementPatience is how long ndn-cxx waits too.
const managementPatience = 10 * time.Second

// Command sends a management command such as "faces/create", and returns the body of its response.
// If the forwarder refuses, the error wraps a [*control.Response], and the body is still returned.
func (c *Client) Command(ctx context.Context, path string, p control.Parameters) (control.Parameters, error) {
	body, err := c.CommandAt(ctx, control.Name(path), p)
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return body, err
}

// CommandAt is [Client.Command] for a verb under any prefix.
func (c *Client) CommandAt(ctx context.Context, verb ndn.Name, p control.Parameters) (control.Parameters, error) {
	return c.CommandAs(ctx, c.Key, verb, p)
}

// CommandAs is [Client.CommandAt] with another key than the client's.
func (c *Client) CommandAs(ctx context.Context, key *sign.Key, verb ndn.Name, p control.Parameters) (control.Parameters, error) {
	now := time.Now()
	shared := c.commanded.Swap(now.UnixMilli()) == now.UnixMilli()
	body, err := c.commandSigned(ctx, key, now, verb, p)
	// NFD refuses the second command of a millisecond. Waiting beforehand would slow those to other forwarders.
	if refusal, ok := errors.AsType[*control.Response](err); ok && shared && refusal.Status == control.Unauthorized {
		time.Sleep(time.Millisecond)
		now = time.Now()
		c.commanded.Store(now.UnixMilli())
		return c.commandSigned(ctx, key, now, verb, p)
	}
	return body, err
}

func (c *Client) commandSigned(ctx context.Context, key *sign.Key, at time.Time, verb ndn.Name, p control.Parameters) (control.Parameters, error) {
	i := ndn.Interest{Name: verb.Append(p.Component()), MustBeFresh: true, Lifetime: managementPatience}
	if err := key.SignInterest(&i, nil, at, rand.Uint64()); err != nil {
		return control.Parameters{}, err
	}
	reply, err := c.Express(ctx, i)
	if err != nil {
		return control.Parameters{}, err
	}
	response, err := control.ParseResponse(reply.Content)
	if err == nil && response.Status != control.OK {
		err = &response
	}
	return control.Or(response.Body, control.Parameters{}), err
}

// Register asks the forwarder to send this connection the Interests under a prefix.
func (c *Client) Register(ctx context.Context, prefix ndn.Name) error {
	_, err := c.Command(ctx, "rib/register", control.Parameters{Name: append(ndn.Name{}, prefix...)})
	return err
}

// Dataset returns the content of a dataset such as "faces/list", from one snapshot.
// If the forwarder refuses, the error wraps a [*control.Response].
func (c *Client) Dataset(ctx context.Context, path string, query ...ndn.Component) ([]byte, error) {
	content, err := c.dataset(ctx, control.Name(path).Append(query...))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return content, nil
}

func (c *Client) dataset(ctx context.Context, name ndn.Name) ([]byte, error) {
	first, err := c.Express(ctx, ndn.Interest{Name: name, CanBePrefix: true, MustBeFresh: true, Lifetime: managementPatience})
	if err != nil {
		return nil, err
	}
	if first.Name.At(-1).Type != ndn.Segment {
		refusal, err := control.ParseResponse(first.Content)
		if err != nil {
			return nil, err
		}
		return nil, &refusal
	}
	var content bytes.Buffer
	_, err = c.fetchSegments(ctx, first.Name.Prefix(-1), first, &content, FetchOptions{})
	return content.Bytes(), err
}

// ErrForeign is the error for asking another forwarder for what only ndnd-cached has.
var ErrForeign = errors.New("the forwarder is not ndnd-cached")

// Report returns every counter of an ndnd-cached.
func (c *Client) Report(ctx context.Context) (control.Report, error) {
	return ownDataset[control.Report](ctx, c, "status/report")
}

// Cached yields the packets that an ndnd-cached holds under a prefix, in canonical order. An error ends it.
func (c *Client) Cached(ctx context.Context, prefix ndn.Name) iter.Seq2[control.Cached, error] {
	return func(yield func(control.Cached, error) bool) {
		for query := (control.Parameters{Name: prefix}); ; {
			page, err := ownDataset[control.CachePage](ctx, c, "cs/list", query.Component())
			if err != nil {
				yield(control.Cached{}, err)
				return
			}
			for _, packet := range page.Packets {
				if query.After = packet.Name; !yield(packet, nil) {
					return
				}
			}
			if !page.More {
				return
			}
		}
	}
}

func ownDataset[T control.Report | control.CachePage](ctx context.Context, c *Client, path string, query ...ndn.Component) (v T, err error) {
	content, err := c.Dataset(ctx, path, query...)
	// ndnd refuses an unknown dataset, and NFD stays silent.
	if refusal, ok := errors.AsType[*control.Response](err); ok && refusal.Status == control.UnknownVerb || errors.Is(err, ErrTimeout) {
		return v, fmt.Errorf("%w; it seems that %w", err, ErrForeign)
	} else if err != nil {
		return v, err
	}
	err = json.Unmarshal(content, &v)
	return v, err
}

// Faces returns faces/list.
func (c *Client) Faces(ctx context.Context) ([]control.FaceStatus, error) {
	content, err := c.Dataset(ctx, "faces/list")
	if err != nil {
		return nil, err
	}
	return control.ParseList[control.FaceStatus](content)
}

// Routes returns rib/list.
func (c *Client) Routes(ctx context.Context) ([]control.RIBEntry, error) {
	content, err := c.Dataset(ctx, "rib/list")
	if err != nil {
		return nil, err
	}
	return control.ParseList[control.RIBEntry](content)
}
