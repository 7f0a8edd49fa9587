package traffic

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/workload"
)

// A fetch is a request under way.
type fetch struct {
	workload.Request
	outcome result.Outcome
	// producer is the node that has the object, and way the hops of the route there.
	producer, way int
	// first is the number of its first Interest among those of the trial.
	first int
	// asked counts the segments asked for, and waiting those of them that are pending.
	asked, waiting int
	lost, nacked   bool
}

// data counts a Data from a router's cache, or from the producer if source is -1.
func (f *fetch) data(bytes, hops uint64, source int) {
	o := &f.outcome
	o.Data, o.Bytes, o.Source = o.Data+1, o.Bytes+bytes, f.producer
	o.Hops, o.Stretch = o.Hops+hops, o.Stretch+float64(hops)/float64(f.way)
	if source >= 0 {
		o.Hits, o.HitBytes, o.Source = o.Hits+1, o.HitBytes+bytes, source
	}
}

// advance fills a request's window, or ends it. One failed segment fails the request.
func (h *Hosts) advance(now time.Duration, f *fetch) {
	for ; !f.lost && !f.nacked && f.asked < f.Segments && f.waiting < h.trial.Window; f.asked++ {
		w := h.waits.get()
		w.fetch, w.tries, w.name = f, 0, h.catalogue.appendName(w.name[:0], &f.Request, f.asked)
		f.waiting++
		h.add(w)
		h.notifyAsked(f.first+f.asked, w.name)
		h.express(w)
	}
	if f.waiting == 0 {
		h.end(now, f)
	}
}

func (h *Hosts) express(w *wait) {
	w.tries++
	// After a stall, the retransmissions that fell due must not all be spent at once.
	h.watch(h.clock.Present(), w)
	w.nonce = h.nonces.Uint32()
	i := ndn.Interest{Name: w.name, Nonce: w.nonce, HasNonce: true, Lifetime: h.lifetime}
	h.packet = i.Append(h.packet[:0])
	h.send(h.ports[w.fetch.Consumer], &ndn.Frame{Fragment: h.packet, Tags: h.traceRequest})
}

// settle ends the wait for a segment, which is no longer pending.
func (h *Hosts) settle(now time.Duration, w *wait) {
	f := w.fetch
	h.notifySettled(w.name)
	h.waits.put(w)
	f.waiting--
	h.advance(now, f)
}

func (h *Hosts) onTimeout(now time.Duration) {
	for w := h.overdue(now); w != nil; w = h.overdue(now) {
		if w.tries > h.trial.Retries {
			w.fetch.lost = true
			h.remove(w)
			h.settle(now, w)
			continue
		}
		w.fetch.outcome.Retransmissions++
		h.express(w)
	}
}

type consumer struct {
	*Hosts
	index int
}

func (c *consumer) Receive(now time.Duration, wire []byte) {
	switch f := &c.frame; {
	case f.Parse(wire) != nil:
	case f.IsData() && c.data.Parse(f.Fragment) == nil:
		c.onData(now)
	case f.Nack != 0 && c.interest.Parse(f.Fragment) == nil:
		c.onNack(now)
	}
}

// onData satisfies every request of this consumer that waits for the name.
func (c *consumer) onData(now time.Duration) {
	c.lastData, c.fed = now, true
	c.tags.ParseData(c.frame.Tags)
	hops, _ := c.tags.Field(core.TraceHops)
	id, _ := c.tags.Field(core.TraceSource)
	source := int(min(id, uint64(len(c.tally.served)))) - 1
	for _, w := range c.take(c.index, c.data.Name) {
		w.fetch.data(c.catalogue.contentSize(&c.data), hops, source)
		if !w.fetch.outcome.Warmup {
			if source >= 0 {
				c.tally.served[source]++
			}
			c.notifyData(&w.fetch.Request, source)
		}
		c.settle(now, w)
	}
}

// onNack fails the request that sent the Interest. Others for the name try again in their time.
func (c *consumer) onNack(now time.Duration) {
	key := keyOf(c.index, c.interest.Name)
	for w := *c.bucket(key); w != nil; w = w.sameBucket {
		if w.key == key && w.nonce == c.interest.Nonce {
			w.fetch.nacked = true
			c.remove(w)
			c.settle(now, w)
			return
		}
	}
}
