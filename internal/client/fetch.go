package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"sync"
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

const (
	contentNack = 3
	// maxAhead bounds the segments that wait in memory for an earlier one.
	maxAhead = 4096
)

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
	if found.sample != nil && found.sample.Name.Equal(found.name) {
		n, err := w.Write(found.sample.Content)
		return Fetched{Name: found.name, Stale: found.stale, Bytes: int64(n), Segments: 1, Total: 1}, err
	}
	fetched, err := c.fetchSegments(ctx, found.name, found.sample, w, o)
	fetched.Stale = found.stale
	return fetched, err
}

// A transfer is the state of one fetch. Only the goroutine that fetches uses it.
type transfer struct {
	Fetched
	client   *Client
	options  FetchOptions
	window   window
	next     uint64 // the first segment not yet asked for
	inFlight int
	arrived  map[uint64]attempt
	results  chan attempt
	wg       sync.WaitGroup
}

// An attempt is one Interest for a segment, and then its outcome.
type attempt struct {
	segment     uint64
	tries       int
	first, sent time.Time
	reply       *Reply
	err         error
}

// fetchSegments takes sample, unless nil, as a segment that has arrived.
func (c *Client) fetchSegments(ctx context.Context, name ndn.Name, sample *Reply, w io.Writer, o FetchOptions) (Fetched, error) {
	o.Window, o.Patience = cmp.Or(o.Window, 256), cmp.Or(o.Patience, 15*time.Second)
	t := &transfer{
		Fetched: Fetched{Name: name}, client: c, options: o, window: newWindow(o.Window),
		arrived: map[uint64]attempt{}, results: make(chan attempt, o.Window),
	}
	ctx, cancel := context.WithCancel(ctx)
	defer t.wg.Wait()
	defer cancel()
	if sample != nil {
		if segment, ok := sample.Name.At(-1).Number(); ok {
			t.accept(attempt{segment: segment, reply: sample})
		}
	}
	for {
		if err := t.write(w); err != nil || t.Segments >= t.end() {
			return t.Fetched, err
		}
		t.fill(ctx)
		if t.settle(ctx, <-t.results); ctx.Err() != nil {
			return t.Fetched, context.Cause(ctx)
		}
	}
}

func (t *transfer) end() uint64 { return cmp.Or(t.Total, math.MaxUint64) }

// fill asks for as many new segments as the window allows.
func (t *transfer) fill(ctx context.Context) {
	for t.next = max(t.next, t.Segments); t.inFlight < t.window.size() && t.next < min(t.end(), t.Segments+maxAhead); t.next++ {
		if _, have := t.arrived[t.next]; !have {
			t.ask(ctx, attempt{segment: t.next, first: time.Now()})
		}
	}
}

// ask waits for less than the Interest's lifetime, so that a late Data still answers the next attempt.
func (t *transfer) ask(ctx context.Context, a attempt) {
	interest, timeout := ndn.Interest{Name: t.Name.Append(ndn.Segment.Number(a.segment))}, t.window.timeout(a.tries)
	a.tries, a.sent = a.tries+1, time.Now()
	t.inFlight++
	t.wg.Go(func() {
		ctx, cancel := context.WithTimeoutCause(ctx, timeout, ErrTimeout)
		defer cancel()
		a.reply, a.err = t.client.Express(ctx, interest)
		if a.err == nil {
			a.err = t.options.check(a.reply)
		} else if isTransientNack(a.err) {
			<-ctx.Done()
		}
		t.results <- a
	})
}

func isTransientNack(err error) bool {
	nack, ok := errors.AsType[NackError](err)
	return ok && nack.Reason != ndn.NackNoRoute
}

func (t *transfer) settle(ctx context.Context, a attempt) {
	t.inFlight--
	lost := errors.Is(a.err, ErrTimeout) || isTransientNack(a.err)
	switch {
	case a.segment >= t.end():
	case lost && time.Since(a.first) < t.options.Patience:
		t.window.shrink(a.sent)
		t.Retransmissions++
		t.ask(ctx, a)
	case a.err != nil:
		// It matters only once it is due: the segment may turn out to lie past the end.
		t.arrived[a.segment] = a
	case a.reply.Frame.CongestionMark != 0:
		t.window.shrink(a.sent)
		t.accept(a)
	default:
		t.window.grow(time.Since(a.sent), a.tries == 1)
		t.accept(a)
	}
}

// accept believes the first segment that says where the object ends.
func (t *transfer) accept(a attempt) {
	t.arrived[a.segment] = a
	if last, ok := a.reply.FinalBlock.Number(); ok && a.reply.FinalBlock.Type == ndn.Segment && t.Total == 0 {
		t.Total = last + 1
	}
}

// write passes on the segments that are due.
func (t *transfer) write(w io.Writer) error {
	for t.Segments < t.end() {
		a, ok := t.arrived[t.Segments]
		if !ok {
			break
		}
		if a.err != nil {
			return fmt.Errorf("segment %d of %s: %w", a.segment, t.Name, a.err)
		}
		if _, err := w.Write(a.reply.Content); err != nil {
			return err
		}
		delete(t.arrived, a.segment)
		t.Segments, t.Bytes = t.Segments+1, t.Bytes+int64(len(a.reply.Content))
		if t.options.Progress != nil {
			t.options.Progress(t.Fetched)
		}
	}
	return nil
}
