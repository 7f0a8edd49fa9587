// Package pool hands out numbered records from pages that never move, so tables
// can link records by number and hold nothing for the garbage collector to walk.
package pool

const pageSize = 256

// A Pool numbers its records from 1, which leaves 0 to mean none.
// The zero Pool is empty.
type Pool[T any] struct {
	pages []*[pageSize]T
	free  []uint32
	last  uint32
}

// New returns an unused record. It holds whatever its last user left in it.
func (p *Pool[T]) New() (id uint32, record *T) {
	if n := len(p.free); n > 0 {
		id, p.free = p.free[n-1], p.free[:n-1]
		return id, p.At(id)
	}
	if p.last++; int(p.last/pageSize) == len(p.pages) {
		p.pages = append(p.pages, new([pageSize]T))
	}
	return p.last, p.At(p.last)
}

// At returns a record that New once returned.
func (p *Pool[T]) At(id uint32) *T { return &p.pages[id/pageSize][id%pageSize] }

// Free makes a record available to New. Its contents stay until then.
func (p *Pool[T]) Free(id uint32) { p.free = append(p.free, id) }

// Len counts the records in use.
func (p *Pool[T]) Len() int { return int(p.last) - len(p.free) }
