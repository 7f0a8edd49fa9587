package core

import (
	"bytes"
	"container/list"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// The limits of reassembly are NFD's.
const (
	maxFragments      = 400
	reassemblyTimeout = 500 * time.Millisecond
)

// A reassembler holds the fragments of incomplete packets.
type reassembler struct {
	partials map[partialKey]*partial
	queue    list.List // of *partial, least recently added to first
	bytes    int
}

type partialKey struct {
	face          FaceID
	sender, first uint64
}

type partial struct {
	key      partialKey
	headers  ndn.Frame // of fragment 0
	pieces   [][]byte
	missing  int
	size     int // of the pieces
	deadline Time
	place    *list.Element
}

// cost estimates the memory of a partial packet, bookkeeping included.
func (p *partial) cost() int {
	return 512 + 24*len(p.pieces) + p.size + len(p.headers.Tags) + len(p.headers.Announcement)
}

// reassemble takes the fragment in p, and reports whether p now holds the whole packet.
func (w *Worker) reassemble(p *packet, sender uint64) bool {
	r, f := &w.reassembler, &p.frame
	key := partialKey{p.face.ID, sender, f.Sequence - f.FragIndex}
	part := r.partials[key]
	if f.FragCount > maxFragments || part != nil && len(part.pieces) != int(f.FragCount) {
		w.Dropped(DropReassembly, 1)
		return false
	}
	if part == nil {
		part = r.start(key, int(f.FragCount))
	}
	r.add(part, f, w.now)
	switch {
	case part.size > ndn.MaxPacketSize:
		r.remove(part)
		w.Dropped(DropReassembly, 1)
	case part.missing == 0:
		r.remove(part)
		*f = part.headers
		f.Fragment = bytes.Join(part.pieces, nil)
		return true
	}
	for r.bytes > w.router.settings.ReassemblyBytes/len(w.router.workers) {
		r.remove(r.oldest())
		w.Dropped(DropReassembly, 1)
	}
	return false
}

func (r *reassembler) start(key partialKey, count int) *partial {
	if r.partials == nil {
		r.partials = map[partialKey]*partial{}
	}
	p := &partial{key: key, pieces: make([][]byte, count), missing: count}
	r.partials[key], p.place = p, r.queue.PushBack(p)
	r.bytes += p.cost()
	return p
}

func (r *reassembler) add(p *partial, f *ndn.Frame, now Time) {
	if p.pieces[f.FragIndex] != nil {
		return
	}
	r.bytes -= p.cost()
	if f.FragIndex == 0 {
		p.headers = *f
		p.headers.Fragment, p.headers.FragCount = nil, 0
		p.headers.PitToken, p.headers.Tags = bytes.Clone(f.PitToken), bytes.Clone(f.Tags)
		p.headers.Announcement = bytes.Clone(f.Announcement)
	}
	p.pieces[f.FragIndex] = bytes.Clone(f.Fragment)
	p.missing, p.size, p.deadline = p.missing-1, p.size+len(f.Fragment), now+reassemblyTimeout
	r.bytes += p.cost()
	r.queue.MoveToBack(p.place)
}

func (r *reassembler) remove(p *partial) {
	delete(r.partials, p.key)
	r.queue.Remove(p.place)
	r.bytes -= p.cost()
}

func (r *reassembler) oldest() *partial { return r.queue.Front().Value.(*partial) }

func (r *reassembler) deadline() Time {
	if r.bytes == 0 {
		return Never
	}
	return r.oldest().deadline
}

func (r *reassembler) expire(now Time) (dropped int) {
	for ; r.deadline() <= now; dropped++ {
		r.remove(r.oldest())
	}
	return dropped
}
