package index

import (
	"bytes"
	"sort"
	"sync"

	bolt "go.etcd.io/bbolt"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Lookups walk the tree with plain reads. Through bbolt's mapping, of which little may
// stay resident, each would cost page faults and their undoing, many times as much.

// keptBranches is how many of the tree's inner pages stay in memory at most.
const keptBranches = 1024

// A branch is a copy of an inner page, as one transaction has it.
type branch struct {
	mu          sync.Mutex
	transaction int
	id          uint64
	page        []byte
}

var scratchPages = sync.Pool{New: func() any { return new([pageSize]byte) }}

// Get returns the entry of the named chunk.
func (x *Index) Get(name ndn.Name) (Entry, error) {
	var e [1]Entry
	err := x.GetAll([]ndn.Name{name}, e[:])
	return e[0], err
}

// GetAll sets entries[i], whose room it reuses, to the entry of names[i].
func (x *Index) GetAll(names []ndn.Name, entries []Entry) error {
	scratch := scratchPages.Get().(*[pageSize]byte)
	defer scratchPages.Put(scratch)
	return x.view(func(b *bolt.Bucket) error {
		defer x.touch(b, faultBytes)
		for i, name := range names {
			value, ok := x.find(b, name, scratch[:])
			if !ok {
				value = b.Get(name)
				x.mapped.Add(faultBytes)
			}
			if err := entries[i].decode(name, value); err != nil {
				return err
			}
		}
		return nil
	})
}

// find returns the value of a name within page, or nil if it has none. It leaves to bbolt
// what is not ok: a tree too small to have a page, an oversized page, and all that is wrong.
func (x *Index) find(b *bolt.Bucket, name, page []byte) (value []byte, ok bool) {
	id, transaction := uint64(b.Root()), b.Tx().ID()
	for depth := 0; id != 0 && depth < maxDepth; depth++ {
		kept := &x.branches[id%keptBranches]
		if child := kept.child(transaction, id, name); child != 0 {
			id = child
			continue
		}
		if _, err := x.file.ReadAt(page, int64(id)*pageSize); err != nil || u64(page) != id || u32(page[overflowAt:]) > 0 {
			return nil, false
		}
		switch kind, count := kindAndCount(page); {
		case headerSize+count*elementSize > pageSize:
			return nil, false
		case kind == branchPage:
			kept.keep(transaction, id, page)
			id = childFor(page, name)
		default:
			return valueFor(page, name), kind == leafPage
		}
	}
	return nil, false
}

// child returns 0 unless b holds the page that is asked for.
func (b *branch) child(transaction int, id uint64, name []byte) uint64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.transaction != transaction || b.id != id {
		return 0
	}
	return childFor(b.page, name)
}

func (b *branch) keep(transaction int, id uint64, page []byte) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.transaction, b.id, b.page = transaction, id, append(b.page[:0], page...)
}

// childFor returns the page below a branch that would have a name.
func childFor(page, name []byte) uint64 {
	_, count := kindAndCount(page)
	after := sort.Search(count, func(i int) bool {
		e := span(page, i, 0, elementSize)
		return bytes.Compare(span(page, i, u32(e), u32(e[4:])), name) > 0
	})
	return u64(span(page, max(after-1, 0), 0, elementSize)[8:])
}

func valueFor(leaf, name []byte) []byte {
	_, count := kindAndCount(leaf)
	i, found := sort.Find(count, func(i int) int {
		_, key, _ := leafElement(leaf, i)
		return bytes.Compare(name, key)
	})
	if !found {
		return nil
	}
	_, _, value := leafElement(leaf, i)
	return value
}
