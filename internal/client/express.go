package client

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// ErrTimeout is the error for an Interest whose lifetime passed without an answer.
var ErrTimeout = errors.New("no answer")

// A NackError is the error for an Interest that came back.
type NackError struct{ Reason ndn.NackReason }

func (e NackError) Error() string { return "Nack " + e.Reason.String() }

// A Reply is a Data that arrived. Its signature has not been verified.
type Reply struct {
	ndn.Data
	// Frame holds the link headers, and the encoded Data as its Fragment.
	Frame ndn.Frame
}

type pending struct {
	interest ndn.Interest
	// answer takes a Data, or a Reply with only the frame of a Nack.
	answer chan *Reply
}

// Express sends an Interest once, with a new nonce unless it has one, and waits for its Data.
// It fails with [ErrTimeout], a [NackError], [ErrClosed], [ErrTooLarge] or the context's error.
func (c *Client) Express(ctx context.Context, i ndn.Interest) (*Reply, error) {
	return c.ExpressFrame(ctx, i, ndn.Frame{})
}

// ExpressFrame is [Client.Express] with the link headers of frame.
func (c *Client) ExpressFrame(ctx context.Context, i ndn.Interest, frame ndn.Frame) (*Reply, error) {
	if !i.HasNonce {
		i.Nonce, i.HasNonce = rand.Uint32(), true
	}
	p := &pending{i, make(chan *Reply, 1)}
	defer c.await(p)()
	frame.Fragment = i.Append(nil)
	if err := c.Send(frame); err != nil {
		return nil, err
	}
	var err error
	select {
	case reply := <-p.answer:
		if reply.Frame.Nack != 0 {
			return nil, NackError{reply.Frame.Nack}
		}
		return reply, nil
	case <-time.After(cmp.Or(i.Lifetime, ndn.DefaultLifetime)):
		err = ErrTimeout
	case <-ctx.Done():
		err = context.Cause(ctx)
	case <-c.done:
		err = ErrClosed
	}
	return nil, err
}

func pendingKey(name ndn.Name) string {
	if name.At(-1).Type == ndn.ImplicitDigest {
		name = name.Prefix(-1)
	}
	return string(name)
}

func (c *Client) await(p *pending) (forget func()) {
	key := pendingKey(p.interest.Name)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pending[key] = append(c.pending[key], p)
	return func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.pending[key] = slices.DeleteFunc(c.pending[key], func(q *pending) bool { return q == p }); len(c.pending[key]) == 0 {
			delete(c.pending, key)
		}
	}
}

func (c *Client) onData(frame ndn.Frame) {
	reply := &Reply{Frame: frame}
	if reply.Parse(frame.Fragment) != nil {
		return
	}
	for prefix := range reply.Name.Components() {
		c.answer(string(prefix), reply, func(i *ndn.Interest) bool { return i.Matches(&reply.Data, frame.Fragment) })
	}
}

func (c *Client) onNack(frame ndn.Frame) {
	var returned ndn.Interest
	if returned.Parse(frame.Fragment) == nil {
		c.answer(pendingKey(returned.Name), &Reply{Frame: frame}, func(i *ndn.Interest) bool {
			// The forwarder keeps one record for this face's equal Interests, so one Nack ends them all.
			return i.Name.Equal(returned.Name) && i.CanBePrefix == returned.CanBePrefix && i.MustBeFresh == returned.MustBeFresh
		})
	}
}

func (c *Client) answer(key string, reply *Reply, matches func(*ndn.Interest) bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, p := range c.pending[key] {
		if len(p.answer) == 0 && matches(&p.interest) {
			p.answer <- reply
		}
	}
}
