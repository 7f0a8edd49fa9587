package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"sync"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// maxAhead bounds the segments that wait in memory for an earlier one.
const maxAhead = 4096

// A transfer is the state of one fetch. Only the goroutine that fetches uses it.
//
// A segment is lost when its timeout has passed and one that was asked for later has come.
// Until then it may just wait behind the others, so one timer serves them all, which
// each answer restarts and which repeats only the earliest (RFC 6298, section 5).
type transfer struct {
	Fetched
	client  *Client
	options FetchOptions
	window  window
	timeout timeout

	next    uint64 // the first segment not yet asked for
	flights map[uint64]*flight
	// asked lists the Interests, oldest first. The first heard of them have been answered or overtaken.
	asked   []*try
	heard   int
	tries   int       // made before asked[0]
	stirred time.Time // when the timer last started

	arrived map[uint64]outcome
	results chan outcome
	wg      sync.WaitGroup
}

// A flight is a segment that has been asked for. All its Interests go on listening, so a late Data still counts.
type flight struct {
	segment     uint64
	first, last *try
	ctx         context.Context
	land        context.CancelFunc
}

// A try is one Interest.
type try struct {
	flight  *flight
	number  int
	sent    time.Time
	timeout time.Duration
}

type outcome struct {
	segment uint64
	reply   *Reply
	err     error
}

// fetchSegments takes sample, unless nil, as a segment that has arrived.
func (c *Client) fetchSegments(ctx context.Context, name ndn.Name, sample *Reply, w io.Writer, o FetchOptions) (Fetched, error) {
	o.Window, o.Patience = cmp.Or(o.Window, 256), cmp.Or(o.Patience, 15*time.Second)
	t := &transfer{
		Fetched: Fetched{Name: name}, client: c, options: o, window: newWindow(o.Window), stirred: time.Now(),
		flights: map[uint64]*flight{}, arrived: map[uint64]outcome{}, results: make(chan outcome, o.Window),
	}
	ctx, cancel := context.WithCancel(ctx)
	defer t.wg.Wait()
	defer cancel()
	if sample != nil {
		if segment, ok := sample.Name.At(-1).Number(); ok {
			t.accept(outcome{segment: segment, reply: sample})
		}
	}
	for {
		if err := t.write(w); err != nil || t.Segments >= t.end() {
			return t.Fetched, err
		}
		t.fill(ctx)
		if err := t.step(ctx); err != nil {
			return t.Fetched, err
		}
	}
}

// step waits for one answer or timeout.
func (t *transfer) step(ctx context.Context) error {
	select {
	case o := <-t.results: // before any timeout, which a slow writer may have let pass
		t.settle(o)
		return nil
	default:
	}
	suspect, overtaken, deadline := t.suspect()
	due := t.flights[t.Segments]
	select {
	case o := <-t.results:
		t.settle(o)
	case <-time.After(time.Until(deadline)):
		t.timeout.backOff(!overtaken)
		t.window.shrink(suspect.flight.first.sent)
		t.Retransmissions++
		if t.ask(suspect.flight); !overtaken {
			t.stirred = time.Now()
		}
	case <-time.After(time.Until(due.first.sent.Add(t.options.Patience))):
		t.arrived[due.segment] = outcome{segment: due.segment, err: ErrTimeout}
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	return nil
}

// suspect returns the Interest that will be the next to count as lost, and when.
func (t *transfer) suspect() (_ *try, overtaken bool, deadline time.Time) {
	for ; t.heard > 0; t.asked, t.heard, t.tries = t.asked[1:], t.heard-1, t.tries+1 {
		if a := t.asked[0]; a == a.flight.last && a.flight.ctx.Err() == nil {
			return a, true, a.sent.Add(max(a.timeout, t.timeout.current()))
		}
	}
	a := t.flights[t.Segments].last
	return a, false, later(a.sent, t.stirred).Add(max(a.timeout, t.timeout.current()))
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

func (t *transfer) end() uint64 { return cmp.Or(t.Total, math.MaxUint64) }

// fill asks for as many new segments as the window allows. The segment that is due is then in flight.
func (t *transfer) fill(ctx context.Context) {
	for t.next = max(t.next, t.Segments); t.next < min(t.end(), t.Segments+maxAhead); t.next++ {
		if len(t.flights) >= t.window.size() {
			break
		}
		if _, have := t.arrived[t.next]; !have {
			f := &flight{segment: t.next}
			f.ctx, f.land = context.WithCancel(ctx)
			t.flights[t.next] = f
			t.ask(f)
		}
	}
}

func (t *transfer) ask(f *flight) {
	f.last = &try{flight: f, number: t.tries + len(t.asked), sent: time.Now(), timeout: t.timeout.current()}
	f.first, t.asked = cmp.Or(f.first, f.last), append(t.asked, f.last)
	interest := ndn.Interest{Name: t.Name.Append(ndn.Segment.Number(f.segment))}
	if lifetime := 4 * f.last.timeout; lifetime > ndn.DefaultLifetime {
		interest.Lifetime = lifetime.Round(time.Second)
	}
	t.wg.Go(func() {
		reply, err := t.client.Express(f.ctx, interest)
		if err == nil {
			err = t.options.check(reply)
		}
		// Silence and a passing refusal are left to the timer.
		if nack, ok := errors.AsType[NackError](err); ok && nack.Reason != ndn.NackNoRoute || errors.Is(err, ErrTimeout) {
			return
		}
		select {
		case t.results <- outcome{f.segment, reply, err}:
		case <-f.ctx.Done():
		}
	})
}

func (t *transfer) settle(o outcome) {
	f := t.flights[o.segment]
	if f == nil {
		return
	}
	f.land()
	delete(t.flights, o.segment)
	t.heard, t.stirred = max(t.heard, f.last.number+1-t.tries), time.Now()
	if o.err != nil {
		// It matters only once it is due: the segment may turn out to lie past the end.
		t.arrived[o.segment] = o
		return
	}
	if t.timeout.observe(time.Since(f.last.sent), f.first == f.last); o.reply.Frame.CongestionMark != 0 {
		t.window.shrink(f.last.sent)
	} else {
		t.window.answered(f.last.sent)
	}
	t.accept(o)
}

// accept believes the first segment that says where the object ends.
func (t *transfer) accept(o outcome) {
	t.arrived[o.segment] = o
	if last, ok := o.reply.FinalBlock.Number(); ok && o.reply.FinalBlock.Type == ndn.Segment && t.Total == 0 {
		t.Total = last + 1
		maps.DeleteFunc(t.flights, func(segment uint64, f *flight) bool {
			if segment > last {
				f.land()
			}
			return segment > last
		})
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
