package disk

import (
	"bytes"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
)

const (
	// assemblyTime is how long a chunk may wait for its missing segments before
	// what there is of it is written. It decides how much a kill can take.
	assemblyTime = 500 * time.Millisecond
	// wakeBytes is how much is worth a write before the device's next tick.
	wakeBytes = 1 << 20
)

// An offer is a packet on its way to a device.
type offer struct {
	chunk.Packet
	address chunk.Address
	key     uint64
	// whole holds all the places of the chunk, as far as the packet tells.
	whole chunk.Set
	extent
	// device is nil if it is not to be kept.
	device *device
	now    core.Time
}

// assemble puts a packet in place of any other of its name, and reports whether
// it is kept. The memory's lock must be held.
func (s *Store) assemble(o *offer) bool {
	m := s.memory
	var unwritten *device
	if old := m.serving(o.key, o.Place); old != nil {
		if had := old.at(o.Place); had.FreshUntil >= o.FreshUntil && bytes.Equal(had.Wire, o.Wire) {
			return true
		}
		if old.stage != finished {
			unwritten = old.device
		}
		m.retract(old, chunk.Only(o.Place))
	}
	if r := m.reads[o.key]; r != nil {
		r.outdated = true
	}
	if m.assembling.bytes+m.waiting >= m.backlog {
		o.device = nil
	}
	if p := m.parts[o.key]; p != nil && p.stage == assembling && o.device != nil {
		o.device = p.device
	}
	o.Serial = m.nextSerial(s.config.Clock.Epoch + int64(o.now))
	for _, d := range s.devices {
		if d != o.device && (d == unwritten || d.knows(o.key)) {
			d.outdate(o.address, o.key, o.Place, o.Serial)
		}
	}
	if o.device != nil {
		m.add(o)
	}
	return o.device != nil
}

// add copies a packet into a vacant place of its chunk.
func (m *memory) add(o *offer) {
	p := m.parts[o.key]
	if p == nil || p.stage != assembling {
		newest := m.pool.get(o.address, o.key)
		newest.older, newest.born, newest.device = p, o.now, o.device
		p, m.parts[o.key] = newest, newest
		m.assembling.push(p)
	}
	before := p.bytes
	o.Wire, p.extent = m.pool.keep(p, o.Wire), o.extent
	p.add(o.Packet)
	m.assembling.bytes += p.bytes - before

	if o.whole.Without(p.serves).Empty() {
		m.seal(p)
	}
	// Where the paper's full FIFO drops its oldest chunk, this one writes it.
	for m.assembling.bytes > m.backlog/4 {
		m.seal(m.assembling.oldest)
	}
}

// retract is withdraw for a part of any stage.
func (m *memory) retract(p *part, places chunk.Set) {
	if p.stage == assembling {
		m.seal(p)
	}
	m.withdraw(p, places)
}

// seal ends the assembly of a part and hands it to its device.
func (m *memory) seal(p *part) {
	m.assembling.remove(p)
	p.stage = sealed
	m.waiting, p.device.waiting = m.waiting+p.bytes, p.device.waiting+p.bytes
	if p.device.inbox.push(p); p.device.inbox.bytes >= wakeBytes {
		select {
		case p.device.wake <- struct{}{}:
		default:
		}
	}
}

// sealBefore takes the lock, and seals the parts that were begun before a time.
func (m *memory) sealBefore(t core.Time) {
	m.inBatches(func() bool {
		p := m.assembling.oldest
		if p == nil || p.born >= t {
			return false
		}
		m.seal(p)
		return true
	})
}

// collect takes the lock, and empties a device's inbox. Each part must come back through settle.
func (m *memory) collect(d *device, parts []*part) []*part {
	m.mu.Lock()
	oldest := d.inbox.oldest
	d.inbox = partList{}
	m.mu.Unlock()
	for p := oldest; p != nil; {
		parts = append(parts, p)
		next := p.next
		p.prev, p.next, p = nil, nil, next
	}
	return parts
}

// settle takes the lock, and moves collected parts to the LRU, or drops them if they were not written.
// A lone packet is dropped in any case: the page cache has it, and a stream of them would only churn the LRU.
func (m *memory) settle(parts []*part, written bool) {
	m.inBatches(func() bool {
		if len(parts) == 0 {
			return false
		}
		p := parts[0]
		parts, m.waiting, p.device.waiting = parts[1:], m.waiting-p.bytes, p.device.waiting-p.bytes
		if written && p.serves.Len() > 1 {
			m.finish(p)
		} else {
			m.withdraw(p, chunk.Every())
			m.release(p)
		}
		return true
	})
}
