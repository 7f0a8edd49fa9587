package bench

import (
	"context"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

const (
	lossTimeout = time.Second
	silence     = 10 * time.Second
	maxSamples  = 1 << 18
)

type tally struct {
	exchanges, lost int
	// latencies holds the latest ones.
	latencies []time.Duration
}

// A consumer keeps a window of Interests in flight.
type consumer struct {
	test     Test
	link     link
	interest template
	random   *rand.Rand
	epoch    time.Time

	mu       sync.Mutex
	asked    uint32
	inFlight map[uint32]time.Duration // when each id was asked for
	out      burst
	tally
}

func newConsumer(test Test, run uint32, l link) *consumer {
	return &consumer{
		test: test, link: l, interest: interestTemplate(run, test.CanBePrefix), random: rand.New(rand.NewPCG(1, 1)),
		epoch: time.Now(), inFlight: map[uint32]time.Duration{},
	}
}

func (c *consumer) start() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.refill(time.Since(c.epoch))
}

func (c *consumer) stop() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.test.Window = 0
}

func (c *consumer) nextID() uint32 {
	n, names := c.asked, uint32(c.test.Names)
	c.asked++
	switch {
	case c.test.Pattern == New:
		return n
	case c.test.Pattern == Zipf:
		// The inverse of the continuous distribution, whose exponent is 1 - 0.8.
		x := 1 + c.random.Float64()*(math.Pow(float64(names), 0.2)-1)
		return uint32(x * x * x * x * x)
	case c.test.Pattern == Cycle || n < names:
		return n % names
	}
	return c.random.Uint32N(names)
}

// refill never has one name in flight twice, as the forwarder would answer only once.
func (c *consumer) refill(now time.Duration) {
	wire, name := c.interest.wire, c.interest.wire[c.interest.name:]
	for tries := 0; len(c.inFlight) < c.test.Window && tries < 4*c.test.Window; tries++ {
		id := c.nextID()
		if _, pending := c.inFlight[id]; pending {
			continue
		}
		c.inFlight[id] = now
		putHex(name[routeOffset:], id%uint32(c.test.Routes))
		putHex(name[idOffset:], id)
		binary.BigEndian.PutUint32(wire[len(wire)-4:], c.asked)
		c.out.addBare(wire)
	}
	c.out.sendOn(c.link)
}

func (c *consumer) receive(frames [][]byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := time.Since(c.epoch)
	var frame ndn.Frame
	var data ndn.Data
	for _, wire := range frames {
		if frame.Parse(wire) != nil || data.Parse(frame.Fragment) != nil || len(data.Content) != c.test.Payload {
			continue
		}
		id, ok := idOf(data.Name)
		if sent, pending := c.inFlight[id]; ok && pending {
			delete(c.inFlight, id)
			c.record(now - sent)
		}
	}
	c.refill(now)
}

func (t *tally) record(latency time.Duration) {
	if t.exchanges < maxSamples {
		t.latencies = append(t.latencies, latency)
	} else {
		t.latencies[t.exchanges%maxSamples] = latency
	}
	t.exchanges++
}

// reset starts a new tally and returns the old one.
func (c *consumer) reset() tally {
	samples := make([]time.Duration, 0, maxSamples)
	c.mu.Lock()
	defer c.mu.Unlock()
	old := c.tally
	c.tally = tally{latencies: samples}
	return old
}

// until replaces lost Interests until done is satisfied with the tally.
func (c *consumer) until(ctx context.Context, done func(*tally) bool) error {
	ticker := time.NewTicker(20 * time.Millisecond)
	defer ticker.Stop()
	for seen, progressed := 0, time.Now(); ; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-ticker.C:
		}
		switch counted := c.replaceLost(); {
		case done(&counted):
			return nil
		case counted.exchanges != seen:
			seen, progressed = counted.exchanges, time.Now()
		case time.Since(progressed) > silence:
			return errSilent
		}
	}
}

func (c *consumer) replaceLost() tally {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := time.Since(c.epoch)
	for id, sent := range c.inFlight {
		if now-sent > lossTimeout {
			delete(c.inFlight, id)
			c.lost++
		}
	}
	c.refill(now)
	return c.tally
}
