// Package metacache holds tables of names without their Data, from which a
// caching policy learns what is popular: [Climb] ranks names, [Recent] remembers
// the last ones, [Counts] counts them with ageing, and [Table] keeps any value.
//
// A name is given as a well-mixed 64-bit hash, such as a policy.Key. Each table
// has a limit, grows towards it on demand, and then allocates no more. Operations
// take constant time. What a table keeps depends on the order of the calls and
// never on the hashes, so routers that hash differently decide alike.
// No table is safe for concurrent use.
package metacache

import (
	"github.com/ndnd-cached/ndnd-cached/internal/table/grow"
	"github.com/ndnd-cached/ndnd-cached/internal/table/hashindex"
)

// names is a dense array of entries with an index by key.
type names[V any] struct {
	entries []entry[V]
	index   hashindex.Index // holds places plus one
	limit   int
}

type entry[V any] struct {
	value V
	key   uint64
}

// Len counts the names.
func (n *names[V]) Len() int { return len(n.entries) }

// find returns the place of key, or -1.
func (n *names[V]) find(key uint64) int {
	for id := range n.index.Candidates(key) {
		if n.entries[id-1].key == key {
			return int(id - 1)
		}
	}
	return -1
}

// push adds an entry at the end and returns its place.
func (n *names[V]) push(e entry[V]) int {
	n.entries = grow.Append(n.entries, e, n.limit)
	n.index.Insert(e.key, uint32(len(n.entries)))
	return len(n.entries) - 1
}

func (n *names[V]) pop() entry[V] {
	last := n.entries[len(n.entries)-1]
	n.index.Delete(last.key, uint32(len(n.entries)))
	n.entries = n.entries[:len(n.entries)-1]
	return last
}

func (n *names[V]) replace(place int, e entry[V]) {
	n.index.Delete(n.entries[place].key, uint32(place+1))
	n.entries[place] = e
	n.index.Insert(e.key, uint32(place+1))
}

// remove fills place with the last entry.
func (n *names[V]) remove(place int) {
	if last := n.pop(); place < len(n.entries) {
		n.replace(place, last)
	}
}
