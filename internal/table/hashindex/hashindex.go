// Package hashindex maps hashes to small numbers in one flat, pointer-free
// array. It allocates only to grow, and deletion leaves no tombstones.
package hashindex

import (
	"iter"

	"github.com/ndnd-cached/ndnd-cached/internal/table/prefetch"
)

// An Index is a multimap from hashes to non-zero values. It keeps only the low
// 32 bits of a hash, so the caller confirms each candidate against its own
// record. The zero Index is empty.
type Index struct {
	cells []cell
	used  int
}

type cell struct{ tag, value uint32 }

// Len counts the values.
func (x *Index) Len() int { return x.used }

// Candidates yields the values that may have been inserted under hash.
// The Index must not change during the iteration.
func (x *Index) Candidates(hash uint64) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		if x.used == 0 {
			return
		}
		tag, mask := uint32(hash), uint32(len(x.cells)-1)
		for i := tag & mask; x.cells[i].value != 0; i = (i + 1) & mask {
			if x.cells[i].tag == tag && !yield(x.cells[i].value) {
				return
			}
		}
	}
}

// Prefetch asks for the memory where a search for hash starts.
func (x *Index) Prefetch(hash uint64) {
	if x.used > 0 {
		prefetch.Record(&x.cells[uint32(hash)&uint32(len(x.cells)-1)])
	}
}

// Insert adds a value, which must not be zero.
func (x *Index) Insert(hash uint64, value uint32) {
	if x.used++; 2*x.used > len(x.cells) {
		old := x.cells
		x.cells = make([]cell, max(16, 2*len(old)))
		for _, c := range old {
			if c.value != 0 {
				x.place(c)
			}
		}
	}
	x.place(cell{uint32(hash), value})
}

func (x *Index) place(c cell) {
	mask := uint32(len(x.cells) - 1)
	i := c.tag & mask
	for x.cells[i].value != 0 {
		i = (i + 1) & mask
	}
	x.cells[i] = c
}

// Delete removes a value that was inserted under hash, if it is there.
func (x *Index) Delete(hash uint64, value uint32) {
	if x.used == 0 {
		return
	}
	mask := uint32(len(x.cells) - 1)
	hole := uint32(hash) & mask
	for x.cells[hole] != (cell{uint32(hash), value}) {
		if x.cells[hole].value == 0 {
			return
		}
		hole = (hole + 1) & mask
	}
	// Pull back each later cell of the run whose home is at or before the hole.
	for i := (hole + 1) & mask; x.cells[i].value != 0; i = (i + 1) & mask {
		if (i-x.cells[i].tag)&mask >= (i-hole)&mask {
			x.cells[hole], hole = x.cells[i], i
		}
	}
	x.cells[hole] = cell{}
	x.used--
}

// Clear removes every value and keeps the memory.
func (x *Index) Clear() {
	clear(x.cells)
	x.used = 0
}
