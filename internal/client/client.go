// Package client lets a program act as an NDN application over a stream to a
// forwarder: ours, NFD or ndnd.
package client

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"

	"github.com/ndnd-cached/ndnd-cached/internal/table/prefixmap"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/framing"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// The errors of a connection.
var (
	ErrClosed   = errors.New("the connection to the forwarder is closed")
	ErrTooLarge = fmt.Errorf("the packet exceeds NDN's limit of %d bytes", ndn.MaxPacketSize)
)

// A Client is one connection. Its methods may be called from any goroutine.
type Client struct {
	// Key signs commands and published objects. Set it before the first use, or leave it nil for a digest.
	Key *sign.Key

	conn    net.Conn
	done    chan struct{}
	writing sync.Mutex
	// commanded is the millisecond in which the latest command was signed.
	commanded atomic.Int64

	mu       sync.Mutex
	pending  map[string][]*pending // by name, without an implicit digest
	handlers prefixmap.Map[Handler]
}

// New takes over a connection to a forwarder.
func New(conn net.Conn) *Client {
	c := &Client{conn: conn, done: make(chan struct{}), pending: map[string][]*pending{}}
	go c.read()
	return c
}

// Close ends the connection, and waits for a running [Handler], which therefore must not call it.
func (c *Client) Close() {
	_ = c.conn.Close()
	<-c.done
}

// Done is closed when the connection has ended, from either side.
func (c *Client) Done() <-chan struct{} { return c.done }

// Send writes one frame.
func (c *Client) Send(frame ndn.Frame) error {
	wire := frame.Append(nil)
	if len(wire) > ndn.MaxPacketSize {
		return ErrTooLarge
	}
	c.writing.Lock()
	defer c.writing.Unlock()
	if _, err := c.conn.Write(wire); err != nil {
		return ErrClosed
	}
	return nil
}

func (c *Client) read() {
	defer close(c.done)
	defer c.conn.Close()
	reader := framing.NewReader(c.conn)
	for reader.Fill() == nil {
		if reader.Frames(c.receive) != nil {
			return
		}
	}
}

// receive drops what does not parse. It copies the frame, so that callers may keep what they get.
func (c *Client) receive(wire []byte) {
	var frame ndn.Frame
	switch {
	case frame.Parse(bytes.Clone(wire)) != nil || frame.FragCount > 1:
	case frame.IsData():
		c.onData(frame)
	case frame.Nack != 0:
		c.onNack(frame)
	default:
		c.onInterest(frame)
	}
}

// A Handler gets the Interests under a prefix, one at a time. Nothing else is
// received while it runs, so to wait for anything it must start a goroutine.
// It may keep the request, and answer later or never.
type Handler func(*Request)

// A Request is an Interest that arrived.
type Request struct {
	ndn.Interest
	// Frame holds the link headers, and the encoded Interest as its Fragment.
	Frame ndn.Frame

	client *Client
}

// Reply answers with an encoded Data.
func (r *Request) Reply(wire []byte) error { return r.ReplyFrame(ndn.Frame{Fragment: wire}) }

// Nack returns the Interest.
func (r *Request) Nack(reason ndn.NackReason) error {
	return r.ReplyFrame(ndn.Frame{Fragment: r.Frame.Fragment, Nack: reason})
}

// ReplyFrame answers with link headers of the caller's choice. It adds the PIT token if that fits.
func (r *Request) ReplyFrame(frame ndn.Frame) error {
	frame.PitToken = r.Frame.PitToken
	err := r.client.Send(frame)
	if errors.Is(err, ErrTooLarge) {
		frame.PitToken = nil
		return r.client.Send(frame)
	}
	return err
}

// Handle gives h the Interests for which prefix is the longest match, without telling the forwarder.
func (c *Client) Handle(prefix ndn.Name, h Handler) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.handlers.Set(prefix, h)
}

// Serve is [Client.Handle] and [Client.Register].
func (c *Client) Serve(ctx context.Context, prefix ndn.Name, h Handler) error {
	c.Handle(prefix, h)
	return c.Register(ctx, prefix)
}

func (c *Client) onInterest(frame ndn.Frame) {
	request := &Request{Frame: frame, client: c}
	if request.Parse(frame.Fragment) != nil {
		return
	}
	c.mu.Lock()
	handler, ok := c.handlers.Longest(request.Name)
	c.mu.Unlock()
	if ok {
		handler(request)
	}
}
