package disk

import (
	"sync"
	"sync/atomic"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/ledger"
)

// lockBatch bounds the parts that one hold of the memory's lock deals with.
const lockBatch = 64

// memory is the two queues of Zeng, Ni and Han's router: a FIFO of the chunks
// being assembled, and an LRU of the finished ones. All workers share it, as
// the segments of a chunk reach them all. Its lock covers at most the copy of
// one packet or a few dozen moves between lists, and never any I/O.
type memory struct {
	pool           partPool
	limit, backlog int64
	ledger         atomic.Pointer[ledger.Ledger]

	mu sync.Mutex
	// parts has the newest part of each chunk. No two of its parts serve the same place.
	parts      map[uint64]*part
	assembling partList
	finished   partList
	// waiting sums the sealed parts.
	waiting int64
	// reads has those of chunks that are queued or under way.
	reads map[uint64]*read
	// serial is the highest that a packet or an erasure has, here or on a disk.
	serial int64
}

func newMemory(limit, backlog int64) *memory {
	m := &memory{limit: limit, backlog: backlog, parts: map[uint64]*part{}, reads: map[uint64]*read{}}
	m.ledger.Store(new(ledger.Ledger))
	return m
}

// serving returns the part that has a place of a chunk, or nil. The lock must be held,
// as for all methods that do not take it.
func (m *memory) serving(key uint64, place int) *part {
	m.vet(key)
	p := m.parts[key]
	for p != nil && !p.serves.Has(place) {
		p = p.older
	}
	return p
}

// vet withdraws the packets of a chunk that were erased since it was last asked for.
func (m *memory) vet(key uint64) {
	l := m.ledger.Load()
	if l.Latest() == 0 {
		return
	}
	for p, older := m.parts[key], (*part)(nil); p != nil; p = older {
		if older = p.older; p.vetted == l {
			continue
		}
		var void chunk.Set
		for _, packet := range p.packets {
			if erased(l, p.address, packet.Place, packet.Serial) {
				void = void.With(chunk.Only(packet.Place))
			}
		}
		if p.vetted = l; !void.Empty() {
			m.retract(p, void)
		}
	}
}

// nextSerial follows the wall clock, which orders disks that were never in use
// together, but does not go back with it.
func (m *memory) nextSerial(wall int64) int64 {
	m.serial = max(m.serial+1, wall)
	return m.serial
}

// observe takes the lock, and keeps later serials above one from a disk.
func (m *memory) observe(serial int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.serial = max(m.serial, serial)
}

// hold is serving for a request. The part stays whole until it is released.
func (m *memory) hold(key uint64, place int) *part {
	p := m.serving(key, place)
	if p == nil {
		return nil
	}
	if p.refs++; p.stage == finished {
		m.finished.remove(p)
		m.finished.push(p)
	}
	return p
}

// release gives up a reference to p, which may be nil.
func (m *memory) release(p *part) {
	if p == nil {
		return
	}
	if p.refs--; p.refs == 0 {
		m.pool.put(p)
	}
}

// withdraw stops p from serving some places. A finished part goes with its last.
func (m *memory) withdraw(p *part, places chunk.Set) {
	if p.serves.Within(places).Empty() {
		return
	}
	if p.serves = p.serves.Without(places); !p.serves.Empty() {
		return
	}
	switch newer := m.parts[p.key]; {
	case newer == p && p.older == nil:
		delete(m.parts, p.key)
	case newer == p:
		m.parts[p.key] = p.older
	default:
		for newer.older != p {
			newer = newer.older
		}
		newer.older = p.older
	}
	if p.older = nil; p.stage == finished {
		m.finished.remove(p)
		m.release(p)
	}
}

// finish puts a part that serves some place in the LRU.
func (m *memory) finish(p *part) {
	p.stage = finished
	m.finished.push(p)
	for m.finished.bytes > m.limit {
		m.withdraw(m.finished.oldest, chunk.Every())
	}
}

// admit takes a part that was read from disk, for the places that memory lacks.
func (m *memory) admit(p *part) {
	var oldest *part
	for q := m.parts[p.key]; q != nil; q = q.older {
		oldest, p.serves = q, p.serves.Without(q.serves)
	}
	switch {
	case p.serves.Empty():
		return
	case oldest == nil:
		m.parts[p.key] = p
	default:
		oldest.older = p
	}
	p.refs++
	m.finish(p)
}

// forget takes the lock, and drops the copies of places that a disk no longer has.
func (m *memory) forget(d *device, key uint64, places chunk.Set) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for p := m.parts[key]; p != nil; {
		older := p.older
		if p.stage == finished || p.stage == sealed && p.device == d {
			m.withdraw(p, places)
		}
		p = older
	}
	if r := m.reads[key]; r != nil {
		r.outdated = true
	}
}

// forgetFinished takes the lock, and empties the LRU.
func (m *memory) forgetFinished() {
	m.inBatches(func() bool {
		if m.finished.oldest == nil {
			return false
		}
		m.withdraw(m.finished.oldest, chunk.Every())
		return true
	})
}

// inBatches calls step under the lock until it returns false, and lets workers in between.
func (m *memory) inBatches(step func() (more bool)) {
	for more := true; more; {
		m.mu.Lock()
		for i := 0; more && i < lockBatch; i++ {
			more = step()
		}
		m.mu.Unlock()
	}
}
