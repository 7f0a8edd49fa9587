package disk

import (
	"cmp"
	"slices"
	"sync"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/ledger"
	"github.com/ndnd-cached/ndnd-cached/internal/table/prefetch"
)

const (
	// partOverhead is what a part counts beside its buffers. It bounds how many
	// tiny objects can wait, and so for how long.
	partOverhead = 2 << 10
	// maxGrowth bounds the room that an assembling part takes ahead of need.
	maxGrowth = 128 << 10
)

type stage uint8

const (
	assembling stage = iota
	sealed           // waiting for its device
	finished         // written, or read back
)

// A part is some packets of one chunk, in memory. Once it is past assembling,
// its address and packets do not change until the last reference is gone.
type part struct {
	address chunk.Address
	packets []chunk.Packet // by place
	buffers []*[]byte
	bytes   int64
	extent

	// The rest is guarded by the memory's lock.
	key   uint64
	stage stage
	refs  int
	// serves holds the places that nothing has replaced or erased.
	serves chunk.Set
	// unasked holds the places that were read ahead, until each is first asked for.
	unasked chunk.Set
	// vetted is the ledger that serves was last checked against.
	vetted *ledger.Ledger
	// older is the next part of the same chunk.
	older      *part
	prev, next *part
	born       core.Time
	device     *device
}

func (p *part) search(place int) (i int, found bool) {
	if place < len(p.packets) && p.packets[place].Place == place {
		return place, true
	}
	return slices.BinarySearchFunc(p.packets, place, func(q chunk.Packet, place int) int { return q.Place - place })
}

// at returns the packet at a place, or one without Wire.
func (p *part) at(place int) chunk.Packet {
	if i, found := p.search(place); found {
		return p.packets[i]
	}
	return chunk.Packet{}
}

// expect asks the processor for both ends of a packet, which are what parsing it reads.
func (p *part) expect(place int) {
	const end = 96
	if wire := p.at(place).Wire; len(wire) > end {
		prefetch.Bytes(wire[:end])
		prefetch.Bytes(wire[len(wire)-end:])
	}
}

func asFound(p chunk.Packet) core.Found { return core.Found{Wire: p.Wire, FreshUntil: p.FreshUntil} }

// add takes a packet for a vacant place, whose bytes are in one of p's buffers.
func (p *part) add(packet chunk.Packet) {
	i, _ := p.search(packet.Place)
	p.packets = slices.Insert(p.packets, i, packet)
	p.serves = p.serves.With(chunk.Only(packet.Place))
}

// absorb takes from q, which it leaves without buffers, the packets that p lacks or has older.
// Those of format 1 have no serial, and only their freshness tells.
func (p *part) absorb(q *part) {
	for _, packet := range q.packets {
		if i, found := p.search(packet.Place); !found {
			p.add(packet)
		} else if own := p.packets[i]; cmp.Or(cmp.Compare(packet.Serial, own.Serial), cmp.Compare(packet.FreshUntil, own.FreshUntil)) > 0 {
			p.packets[i] = packet
		}
	}
	p.buffers, p.bytes = append(p.buffers, q.buffers...), p.bytes+q.bytes
	clear(q.buffers)
	q.buffers = q.buffers[:0]
}

// A partPool recycles parts and their buffers.
type partPool struct {
	idle    sync.Pool
	buffers buffers
}

// get returns an empty part with one reference.
func (pool *partPool) get(a chunk.Address, key uint64) *part {
	p, ok := pool.idle.Get().(*part)
	if !ok {
		p = new(part)
	}
	a.Object = append(p.address.Object[:0], a.Object...)
	*p = part{
		address: a, key: key, refs: 1, packets: p.packets[:0], buffers: p.buffers[:0], bytes: partOverhead + int64(len(a.Object)),
	}
	return p
}

func (pool *partPool) put(p *part) {
	for _, buffer := range p.buffers {
		pool.buffers.put(buffer)
	}
	clear(p.buffers)
	clear(p.packets)
	pool.idle.Put(p)
}

// grow gives p one more buffer.
func (pool *partPool) grow(p *part, size int) *[]byte { return p.own(pool.buffers.get(size)) }

func (p *part) own(buffer *[]byte) *[]byte {
	p.buffers, p.bytes = append(p.buffers, buffer), p.bytes+int64(cap(*buffer))
	return buffer
}

// keep copies wire into p's buffers.
func (pool *partPool) keep(p *part, wire []byte) []byte {
	var last *[]byte
	if len(p.buffers) > 0 {
		last = p.buffers[len(p.buffers)-1]
	}
	if last == nil || cap(*last)-len(*last) < len(wire) {
		last = pool.grow(p, max(len(wire), min(len(p.packets)*len(wire), maxGrowth)))
	}
	*last = append(*last, wire...)
	return (*last)[len(*last)-len(wire):]
}

// A partList orders parts from the oldest, and sums their bytes.
type partList struct {
	oldest, newest *part
	bytes          int64
}

func (l *partList) push(p *part) {
	if p.prev = l.newest; p.prev != nil {
		p.prev.next = p
	} else {
		l.oldest = p
	}
	l.newest, l.bytes = p, l.bytes+p.bytes
}

func (l *partList) remove(p *part) {
	if p.prev != nil {
		p.prev.next = p.next
	} else {
		l.oldest = p.next
	}
	if p.next != nil {
		p.next.prev = p.prev
	} else {
		l.newest = p.prev
	}
	p.prev, p.next, l.bytes = nil, nil, l.bytes-p.bytes
}
