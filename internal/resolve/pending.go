package resolve

import (
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
)

// maxPending bounds the queries that a node or an agent waits on.
const maxPending = 1 << 15

// pending holds the state of queries under their digests, each until a deadline.
type pending[T any] struct {
	byDigest map[digest]*timed[T]
	// byDeadline keeps an entry that was taken until it comes to the front.
	byDeadline []*timed[T]
}

type timed[T any] struct {
	digest   digest
	deadline core.Time
	state    *T // nil once taken
}

func (p *pending[T]) full() bool { return len(p.byDeadline) >= maxPending }

func (p *pending[T]) get(d digest) *T {
	if t := p.byDigest[d]; t != nil {
		return t.state
	}
	return nil
}

// add needs a digest that is not pending.
func (p *pending[T]) add(d digest, deadline core.Time, state *T) {
	if p.byDigest == nil {
		p.byDigest = map[digest]*timed[T]{}
	}
	t, at := &timed[T]{d, deadline, state}, len(p.byDeadline)
	for at > 0 && p.byDeadline[at-1].deadline > deadline {
		at--
	}
	p.byDigest[d], p.byDeadline = t, slices.Insert(p.byDeadline, at, t)
}

// take removes a query and returns its state, or nil if it is not pending.
func (p *pending[T]) take(d digest) *T {
	t := p.byDigest[d]
	if t == nil {
		return nil
	}
	state := t.state
	t.state = nil
	delete(p.byDigest, d)
	for len(p.byDeadline) > 0 && p.byDeadline[0].state == nil {
		p.byDeadline = p.byDeadline[1:]
	}
	return state
}

// takeOverdue removes one query whose deadline has come, and returns nil if there is none.
func (p *pending[T]) takeOverdue(now core.Time) *T {
	if p.deadline() > now {
		return nil
	}
	return p.take(p.byDeadline[0].digest)
}

func (p *pending[T]) deadline() core.Time {
	if len(p.byDeadline) == 0 {
		return core.Never
	}
	return p.byDeadline[0].deadline
}
