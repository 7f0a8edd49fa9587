package disk

import (
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/deletequeue"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/index"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// maxPieces is how many records a whole chunk may be in before it is rewritten as one.
const maxPieces = 8

// A batch is records that share one write and one transaction.
type batch struct {
	drafts []draft
	bytes  int
}

type draft struct {
	name    ndn.Name
	packets []chunk.Packet
}

func (b *batch) add(name ndn.Name, packets []chunk.Packet) {
	if len(packets) > 0 {
		b.drafts, b.bytes = append(b.drafts, draft{name, packets}), b.bytes+chunk.RecordSize(name, packets)
	}
}

func (l limits) filledBy(b *batch) bool {
	return b.bytes >= l.batchBytes || len(b.drafts) >= l.batchChunks
}

// fitting returns how many of the packets go into one record: all, unless the volume is tiny.
func (l limits) fitting(packets []chunk.Packet) (count int) {
	for bytes := 0; count < len(packets) && bytes < l.batchBytes; count++ {
		bytes += len(packets[count].Wire)
	}
	return count
}

// write stores and settles parts. After an error it returns those that are left.
func (v *volume) write(parts []*part) (left []*part, err error) {
	v.hearTouches()
	parts = v.choose(parts)
	defer func() {
		for _, p := range left {
			v.queue.Grow(p.address.ObjectID(), 0)
		}
	}()
	var b batch
	settled, admit := 0, func() error { return v.admit(&b) }
	for i, p := range parts {
		name := p.address.Name(0)
		v.noteGiant(p)
		for packets := p.packets; len(packets) > 0; {
			if v.limits.filledBy(&b) {
				if err := v.insist(admit); err != nil {
					return parts[settled:], err
				}
				v.device.store.memory.settle(parts[settled:i], true)
				b, settled = batch{drafts: b.drafts[:0]}, i
			}
			count := v.limits.fitting(packets)
			b.add(name, packets[:count])
			packets = packets[count:]
		}
	}
	if err := v.insist(admit); err != nil {
		return parts[settled:], err
	}
	v.device.store.memory.settle(parts[settled:], true)
	return nil, nil
}

// choose returns the parts that the queue's policy admits, and settles the others.
func (v *volume) choose(parts []*part) []*part {
	var declined []*part
	excess := v.live() - v.afterDeletion()
	parts = slices.DeleteFunc(parts, func(p *part) bool {
		a := p.address
		if v.queue.Admits(deletequeue.Arrival{ID: a.ObjectID(), Segment: a.First + uint64(p.packets[0].Place), Bytes: p.objectBytes}, excess) {
			return false
		}
		declined = append(declined, p)
		return true
	})
	v.device.discard(declined, &v.device.counts.declined)
	return parts
}

// admit stores new packets. It first makes room, if the chores have fallen behind.
func (v *volume) admit(b *batch) (err error) {
	for more := len(b.drafts) > 0; more && v.used() > v.limits.ceiling; {
		if more, err = v.reclaim(); err != nil {
			return err
		}
	}
	for _, d := range b.drafts {
		if err := v.reprieve(d.name); err != nil {
			return err
		}
	}
	if err := v.store(b, v.replace); err != nil {
		return err
	}
	if v.sweep == nil && v.live() > v.limits.size && v.queue.Len() > 0 {
		return v.evict()
	}
	return v.refilter(len(b.drafts))
}

// store appends a batch to a slab, and only then tells the index, through [volume.edit] or [volume.replace].
func (v *volume) store(b *batch, tell func([]ndn.Name, func(int, index.Entry) index.Entry) error) error {
	if len(b.drafts) == 0 {
		return nil
	}
	additions := make([]addition, len(b.drafts))
	v.records = v.records[:0]
	for i, d := range b.drafts {
		a := addition{name: d.name, piece: index.Piece{Offset: int64(len(v.records))}}
		v.records = chunk.AppendRecord(v.records, d.name, d.packets, v.config.Clock)
		a.piece.Length = int64(len(v.records)) - a.piece.Offset
		for _, p := range d.packets {
			a.piece.Places, a.freshUntil = a.piece.Places.With(chunk.Only(p.Place)), max(a.freshUntil, p.FreshUntil)
			v.index.Serial = max(v.index.Serial, p.Serial)
		}
		additions[i] = a
	}
	slab, offset, err := v.slabs.append(v.records)
	if err != nil {
		return err
	}
	v.device.counts.writes.Add(1)
	v.device.counts.writtenBytes.Add(int64(len(v.records)))
	return tell(sortByName(additions), func(i int, before index.Entry) index.Entry {
		a := &additions[i]
		a.piece.Slab, a.piece.Offset = slab, offset+a.piece.Offset
		e := a.to(before, v.config.Clock)
		completed := e.Places() == chunk.Every() && before.Places() != chunk.Every()
		if completed && len(e.Pieces) > maxPieces && e.Bytes() <= int64(v.limits.batchBytes) && len(v.scattered) < v.limits.batchChunks {
			v.scattered = append(v.scattered, a.name)
		}
		return e
	})
}

// gather rewrites a scattered chunk as one record.
func (v *volume) gather() error {
	name := v.scattered[0]
	v.scattered = v.scattered[1:]
	a, _ := chunk.Locate(name)
	p := v.pieces.pool.get(a, 0)
	defer v.pieces.pool.put(p)
	v.load(p, chunk.Every())
	var b batch
	b.add(name, p.packets)
	return v.store(&b, v.replace)
}
