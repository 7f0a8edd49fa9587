// Package arena keeps packets in large pointer-free pages, so that storing one
// allocates nothing and a million of them cost the garbage collector nothing.
//
// A page holds blocks of one size class. Classes lie at most a sixteenth apart,
// and a page that empties can serve any class again.
package arena

import (
	"encoding/binary"
	"math/bits"

	"github.com/ndnd-cached/ndnd-cached/internal/table/hugepage"
)

// MaxSize bounds one block.
const MaxSize = 16 << 10

const (
	pageSize   = 64 << 10
	classes    = 16 * 8
	maxSpares  = 64 // empty pages kept for reuse; the rest go back to the runtime
	smallArena = 32 // pages, up to which an arena is not worth huge pages
	smallBlock = 256
	noBlock    = 1 // ends a free list: no block starts at an odd offset
)

// A Ref locates a block.
type Ref struct {
	page           uint32
	offset, length uint16
}

// Len is the size of the block's contents.
func (r Ref) Len() int { return int(r.length) }

// An Arena holds blocks. The zero Arena is empty.
type Arena struct {
	pages  []page          // pages[0] is unused, so that 0 means none
	open   [classes]uint32 // by class, the list of pages that have room
	spares []*[pageSize]byte
	vacant []uint32
}

type page struct {
	bytes      *[pageSize]byte
	prev, next uint32
	untouched  uint32 // offset of the first block never handed out
	free       uint16 // offset of the first freed block, which holds that of the next
	used       uint16
}

// classOf returns the class for a length and the size of its blocks.
func classOf(length int) (class, size int) {
	last := uint(max(length, 1) - 1)
	shift := max(bits.Len(last)-5, 4)
	step := int(last >> shift)
	return (shift-4)*16 + step, (step + 1) << shift
}

func (p *page) full(size int) bool { return p.free == noBlock && int(p.untouched)+size > pageSize }

// Put copies b, of at most MaxSize bytes, into a new block.
func (a *Arena) Put(b []byte) Ref {
	class, size := classOf(len(b))
	if a.open[class] == 0 {
		a.link(class, a.newPage())
	}
	ref := Ref{page: a.open[class], length: uint16(len(b))}
	p := &a.pages[ref.page]
	if p.free != noBlock {
		ref.offset, p.free = p.free, binary.LittleEndian.Uint16(p.bytes[p.free:])
	} else {
		ref.offset = uint16(p.untouched)
		p.untouched += uint32(size)
	}
	if p.used++; p.full(size) {
		a.unlink(class, ref.page)
	}
	copy(p.bytes[ref.offset:], b)
	return ref
}

// Bytes returns the contents of a block, valid until it is freed.
func (a *Arena) Bytes(ref Ref) []byte {
	start := int(ref.offset)
	return a.pages[ref.page].bytes[start : start+ref.Len() : start+ref.Len()]
}

// Free releases a block.
func (a *Arena) Free(ref Ref) {
	class, size := classOf(ref.Len())
	p := &a.pages[ref.page]
	if p.full(size) {
		a.link(class, ref.page)
	}
	binary.LittleEndian.PutUint16(p.bytes[ref.offset:], p.free)
	p.free = ref.offset
	// A small class keeps its last page with room, or a table of one name at a time would change pages for each.
	if p.used--; p.used == 0 && (size > smallBlock || p.prev|p.next != 0) {
		a.unlink(class, ref.page)
		if len(a.spares) < maxSpares {
			a.spares = append(a.spares, p.bytes)
		}
		p.bytes, a.vacant = nil, append(a.vacant, ref.page)
	}
}

func (a *Arena) newPage() uint32 {
	p := page{free: noBlock}
	switch n := len(a.spares); {
	case n > 0:
		p.bytes, a.spares = a.spares[n-1], a.spares[:n-1]
	case len(a.pages) > smallArena:
		p.bytes = (*[pageSize]byte)(hugepage.Make(pageSize))
	default:
		p.bytes = new([pageSize]byte)
	}
	if n := len(a.vacant); n > 0 {
		id := a.vacant[n-1]
		a.pages[id], a.vacant = p, a.vacant[:n-1]
		return id
	}
	if len(a.pages) == 0 {
		a.pages = append(a.pages, page{})
	}
	a.pages = append(a.pages, p)
	return uint32(len(a.pages) - 1)
}

func (a *Arena) link(class int, id uint32) {
	head := a.open[class]
	a.pages[id].prev, a.pages[id].next = 0, head
	a.pages[head].prev, a.open[class] = id, id
}

func (a *Arena) unlink(class int, id uint32) {
	p := &a.pages[id]
	if p.prev == 0 {
		a.open[class] = p.next
	} else {
		a.pages[p.prev].next = p.next
	}
	a.pages[p.next].prev = p.prev
}
