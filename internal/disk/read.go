package disk

import (
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
)

const (
	// readers is how many batches of reads a device has under way at most.
	readers = 16
	// maxWaiters bounds the Interests that wait for the reads of one device. Others go upstream.
	maxWaiters = 1 << 16
	// aheadChunks is how far reading runs ahead of a consumer of a whole object.
	// Once it is that far it takes aheadStep chunks at a time, which make one batch.
	aheadChunks, aheadStep = 10, 4
	// aheadPackets is the same for one that asks for a few neighbours inside a chunk.
	aheadPackets = 16
)

// A read fetches packets of one chunk for all the Interests that wait for any.
type read struct {
	address chunk.Address
	key     uint64
	device  *device

	// The rest is guarded by the memory's lock.
	waiters []waiter
	// whole asks for the entire chunk, also if nobody waits.
	whole bool
	// outdated is set when packets were removed or replaced while they were being read.
	outdated bool
}

type waiter struct {
	ticket core.Ticket
	place  int
}

// pendingRead returns the read of a chunk, which it queues if need be. It returns
// nil if no device has the chunk, or the queue is full. The lock must be held.
func (s *Store) pendingRead(a chunk.Address, key uint64) *read {
	if r := s.memory.reads[key]; r != nil {
		if r.device.readsHang.Load() {
			return nil
		}
		return r
	}
	d := s.holder(a.ObjectID(), key)
	if d == nil {
		return nil
	}
	r := &read{address: a.Clone(), key: key, device: d}
	select {
	case d.reads <- r:
		s.memory.reads[key] = r
		return r
	default:
		return nil
	}
}

// requestRead reports whether w will be answered. The lock must be held.
func (s *Store) requestRead(a chunk.Address, key uint64, w waiter) bool {
	r := s.pendingRead(a, key)
	if r == nil || r.device.waiters == maxWaiters {
		return false
	}
	r.waiters = append(r.waiters, w)
	r.device.waiters++
	return true
}

// readAhead is called when a consumer enters a chunk. If it starts the object or
// comes from the chunk before, this one and the next few are read whole. The
// lock must be held.
func (s *Store) readAhead(a chunk.Address) {
	m, before := s.memory, a
	if before.First -= chunk.Segments; a.First > 0 {
		if key := s.keys.chunk(before); m.serving(key, chunk.Segments-1) == nil && m.reads[key] == nil {
			return
		}
	}
	nth := a.First / chunk.Segments
	if nth > aheadChunks && nth%aheadStep != 0 && m.serving(s.keys.chunk(a), 0) != nil {
		return
	}
	for range 1 + min(1+nth, aheadChunks) {
		if key := s.keys.chunk(a); m.serving(key, 0) == nil {
			r := s.pendingRead(a, key)
			if r == nil {
				return
			}
			r.whole = true
		}
		a.First += chunk.Segments
	}
}

// A reply is an answer that an erasure can still overtake.
type reply struct {
	ticket  core.Ticket
	address chunk.Address
	packet  chunk.Packet
}

// begin takes the waiters of a job's read, answers those that it can from memory, and finds the places to read.
// If nobody wants anything more, it ends the read and reports false. The lock must be held.
func (r *reader) begin(j *job) bool {
	m, read, want := r.store.memory, j.read, chunk.Set{}
	if len(read.waiters) == 0 && !read.whole {
		delete(m.reads, read.key)
		return false
	}
	j.waiters = j.waiters[:0]
	for _, w := range read.waiters {
		if p := m.hold(read.key, w.place); p != nil {
			r.held = append(r.held, p)
			r.answer(read, w, p)
		} else {
			j.waiters, want = append(j.waiters, w), want.With(chunk.Only(w.place))
		}
	}
	for _, w := range j.waiters {
		if w.place > 0 && (want.Has(w.place-1) || m.serving(read.key, w.place-1) != nil) {
			want = want.With(chunk.Span(w.place, w.place+aheadPackets))
		}
	}
	if read.whole {
		want = chunk.Every()
	}
	for p := m.parts[read.key]; p != nil; p = p.older {
		want = want.Without(p.serves)
	}
	read.device.waiters -= len(read.waiters)
	read.waiters, read.whole, read.outdated, j.want = read.waiters[:0], false, false, want
	return true
}

// finish answers the jobs' waiters from the parts that were read, and hands those to memory.
func (r *reader) finish(jobs []job) {
	m := r.store.memory
	for _, j := range jobs {
		for _, w := range j.waiters {
			r.answer(j.read, w, j.part)
		}
	}
	m.mu.Lock()
	for i := range jobs {
		j := &jobs[i]
		if j.part == nil {
			continue
		}
		if j.want == chunk.Every() && j.read.address.First > 0 {
			j.part.unasked = j.part.serves
		}
		if !j.read.outdated && !j.lone {
			m.admit(j.part)
		}
		r.held, j.part, j.lone = append(r.held, j.part), nil, false
	}
	m.mu.Unlock()
	r.deliver()
	m.inBatches(func() bool {
		if len(r.held) == 0 {
			return false
		}
		m.release(r.held[len(r.held)-1])
		r.held = slices.Delete(r.held, len(r.held)-1, len(r.held))
		return true
	})
}

func (r *reader) answer(read *read, w waiter, p *part) {
	packet := p.at(w.place)
	if r.replies = append(r.replies, reply{w.ticket, read.address, packet}); packet.Wire != nil {
		r.store.touch(read.address, w.place)
	}
}

// deliver passes on the replies, and enters each worker once.
func (r *reader) deliver() {
	s := r.store
	s.answering.RLock()
	defer s.answering.RUnlock()
	slices.SortStableFunc(r.replies, func(a, b reply) int { return a.ticket.Worker - b.ticket.Worker })
	for i, reply := range r.replies {
		if p := reply.packet; p.Wire != nil && erased(s.ledger(), reply.address, p.Place, p.Serial) {
			reply.packet = chunk.Packet{}
		}
		r.answers = append(r.answers, Answer{reply.ticket, asFound(reply.packet)})
		if worker := reply.ticket.Worker; i+1 == len(r.replies) || r.replies[i+1].ticket.Worker != worker {
			if !s.closing() {
				s.config.Deliver(worker, r.answers)
			}
			r.answers = slices.Delete(r.answers, 0, len(r.answers))
		}
	}
	r.replies = slices.Delete(r.replies, 0, len(r.replies))
}

// load returns to a reader of d a new part, with the newest intact copy that any device has of each wanted packet.
func (d *device) load(a chunk.Address, key uint64, want chunk.Set) (p *part) {
	pool := &d.store.memory.pool
	for _, holder := range d.store.devices {
		v := holder.holding(key)
		if v == nil {
			continue
		}
		switch q := pool.get(a, key); {
		case !holder.consult(d, func() { v.load(q, want) }):
		case p == nil:
			p = q
		default:
			p.absorb(q)
			pool.put(q)
		}
	}
	if p == nil {
		return pool.get(a, key)
	}
	return p
}
