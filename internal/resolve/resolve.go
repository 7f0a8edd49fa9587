// Package resolve finds copies off the path. Its base is hierarchical name
// resolution, after Zeng, Ni and Han, "An Incrementally Deployable
// IP-Compatible-Information-Centric Networking Hierarchical Cache System". A
// [Node] knows who holds which chunk in one area, a [Registrar] tells it so, and
// an [Agent] asks it on behalf of consumers, or follows its summary and need not
// ask. [Homes] does without all three, by hashing.
//
// Like the core it does no I/O and reads no clock, so the daemon and the
// simulator run the same code. docs/resolution.md describes the protocol.
package resolve

import (
	"errors"
	"fmt"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A Service is a party to the protocol, behind one face of a forwarder. One
// goroutine at a time calls its methods, and only they send frames.
type Service interface {
	// Receive takes a frame from the face, and keeps no reference to it.
	Receive(now core.Time, frame []byte)
	// Advance does what is due and returns when it next has work. The driver
	// calls it then, at the start, after Receive, and when the service asks to be woken.
	Advance(now core.Time) (next core.Time)
}

// Timing holds the periods that an operator may choose.
type Timing struct {
	// Timeout is how long a resolver or a holder may take to answer.
	Timeout time.Duration
	// Batch is the least time between two batches for one resolver, unless the first was full.
	Batch time.Duration
	// Lifetime is how long registrations outlive the last batch. A refresh is sent after a third of it.
	Lifetime time.Duration
	// Remember is how long the agent reuses an answer, be it "nobody".
	Remember time.Duration
}

// DefaultTiming suits a network whose round trips stay under about 200 ms.
func DefaultTiming() Timing {
	return Timing{Timeout: 500 * time.Millisecond, Batch: 100 * time.Millisecond, Lifetime: 90 * time.Second, Remember: 10 * time.Second}
}

const (
	// MaxLevels bounds the resolvers that one router registers with.
	MaxLevels = 32
	// MaxTimeout bounds [Timing.Timeout].
	MaxTimeout  = 10 * time.Second
	maxLifetime = time.Hour
	// maxNameSize bounds the bytes in the name of a router, a publisher or a
	// resolver, so that every message fits a packet.
	maxNameSize = 200
)

// Check returns the first period that cannot be used, by its name in lower case.
func (t Timing) Check() (key string, err error) {
	for _, p := range []struct {
		key                string
		value, least, most time.Duration
	}{
		{"timeout", t.Timeout, 10 * time.Millisecond, MaxTimeout},
		{"lifetime", t.Lifetime, 3 * t.Timeout, maxLifetime},
		{"batch", t.Batch, 0, t.Lifetime / 3},
		{"remember", t.Remember, 0, maxLifetime},
	} {
		if p.value < p.least || p.value > p.most {
			return p.key, fmt.Errorf("%v is out of range; use %v to %v", p.value, p.least, p.most)
		}
	}
	return "", nil
}

// CheckName reports why a router, a publisher or a resolver cannot have this name.
func CheckName(name ndn.Name) error {
	switch {
	case len(name) == 0:
		return errors.New("a name is needed that other routers have a route to, like /campus/a")
	case len(name) > maxNameSize:
		return fmt.Errorf("the name takes %d bytes; the limit is %d", len(name), maxNameSize)
	}
	for _, c := range name.Components() {
		if c.Type == ndn.ImplicitDigest || c.Type == ndn.ParametersDigest {
			return errors.New("the name must not hold a digest")
		}
	}
	return name.Validate()
}
