// Package nametree keeps stored names in canonical order, for CanBePrefix.
//
// It is a crit-bit tree in two flat arrays. Unlike a B-tree it compares two names
// per insertion and none per removal, never allocates once grown, and holds no
// pointers. Each branch also bounds how long anything below it stays fresh, so
// MustBeFresh skips stale subtrees instead of scanning them.
package nametree

import (
	"encoding/binary"
	"math"
	"math/bits"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/table/pool"
	"github.com/ndnd-cached/ndnd-cached/internal/table/prefetch"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Items describes what the tree holds. Items are small positive numbers, and
// several may have the same name.
type Items interface {
	Name(item uint32) ndn.Name
	FreshUntil(item uint32) time.Duration
}

// A Tree orders items by name.
type Tree struct {
	items    Items
	root     ref
	branches pool.Pool[branch]
	parents  []ref  // by item
	latest   uint32 // the item inserted last, or 0 if it is gone
}

// A ref is a branch's number, an item with leafBit set, or 0 for none.
type ref uint32

const leafBit ref = 1 << 31

func (r ref) isLeaf() bool { return r&leafBit != 0 }
func (r ref) item() uint32 { return uint32(r &^ leafBit) }

type branch struct {
	child  [2]ref
	parent ref
	bit    uint32        // the first in which the keys below differ: symbol index << 4 | bit from the top
	fresh  time.Duration // nothing below is fresh at or after this
}

// A key is a string of 9-bit symbols: the name's bytes with the top bit set,
// a zero, and the bytes of the item. So a prefix sorts first, and keys are unique.
type key struct {
	name ndn.Name
	item uint32
}

func (k key) symbol(i int) uint32 {
	switch past := i - len(k.name); {
	case past < 0:
		return 0x100 | uint32(k.name[i])
	case past >= 1 && past <= 4:
		return k.item >> (32 - 8*past) & 0xff
	}
	return 0
}

func (k key) side(bit uint32) uint32 { return k.symbol(int(bit>>4)) << (bit & 15) >> 8 & 1 }

func (k key) firstDifference(other key) uint32 {
	i, common := 0, min(len(k.name), len(other.name))
	for i+8 <= common && binary.NativeEndian.Uint64(k.name[i:]) == binary.NativeEndian.Uint64(other.name[i:]) {
		i += 8
	}
	for i < common && k.name[i] == other.name[i] {
		i++
	}
	for k.symbol(i) == other.symbol(i) {
		i++
	}
	return uint32(i<<4 + 9 - bits.Len32(k.symbol(i)^other.symbol(i)))
}

// New returns an empty tree.
func New(items Items) *Tree { return &Tree{items: items} }

func (t *Tree) at(r ref) *branch { return t.branches.At(uint32(r)) }

func (t *Tree) parentOf(r ref) *ref {
	if r.isLeaf() {
		return &t.parents[r.item()]
	}
	return &t.at(r).parent
}

// replace puts r where old hangs, under parent.
func (t *Tree) replace(parent, old, r ref) {
	*t.parentOf(r) = parent
	switch {
	case parent == 0:
		t.root = r
	case t.at(parent).child[0] == old:
		t.at(parent).child[0] = r
	default:
		t.at(parent).child[1] = r
	}
}

// Insert adds an item that is not in the tree.
func (t *Tree) Insert(item uint32) {
	for int(item) >= len(t.parents) {
		t.parents = append(t.parents, 0)
	}
	leaf, k := ref(item)|leafBit, key{t.items.Name(item), item}
	if t.root == 0 {
		t.replace(0, 0, leaf)
		return
	}
	sibling, bit := t.locate(k)
	parent := *t.parentOf(sibling)
	id, b := t.branches.New()
	*b = branch{child: [2]ref{sibling, sibling}, bit: bit, fresh: t.freshBound(sibling)}
	b.child[k.side(bit)] = leaf
	t.replace(parent, sibling, ref(id))
	*t.parentOf(sibling), t.parents[item], t.latest = ref(id), ref(id), item
	t.Refreshed(item)
}

// locate returns the subtree beside which a new key belongs, and the bit that
// sets them apart. The tree must not be empty.
func (t *Tree) locate(k key) (sibling ref, bit uint32) {
	for sibling = t.shortcut(k); !sibling.isLeaf(); {
		b := t.at(sibling)
		sibling = b.child[k.side(b.bit)]
	}
	bit = k.firstDifference(key{t.items.Name(sibling.item()), sibling.item()})
	for parent := *t.parentOf(sibling); parent != 0 && t.at(parent).bit > bit; parent = t.at(parent).parent {
		sibling = parent
	}
	return sibling, bit
}

// shortcut returns a place on the way from the root to a key. An object's segments come one after
// another, so that way mostly parts from the way to the latest item only a few branches above that.
func (t *Tree) shortcut(k key) ref {
	const maxClimb = 6
	if t.latest == 0 {
		return t.root
	}
	bit := k.firstDifference(key{t.items.Name(t.latest), t.latest})
	r, parent := ref(t.latest)|leafBit, t.parents[t.latest]
	for range maxClimb {
		if parent == 0 || t.at(parent).bit < bit {
			return r
		}
		r, parent = parent, t.at(parent).parent
	}
	return t.root
}

// Refreshed must be called when an item's FreshUntil has grown.
func (t *Tree) Refreshed(item uint32) {
	// Rounding the bound up to about a second lets most calls stop near the leaf.
	const slack = 1<<30 - 1
	fresh := t.items.FreshUntil(item)
	for r := t.parents[item]; r != 0 && t.at(r).fresh < fresh; r = t.at(r).parent {
		fresh |= slack
		t.at(r).fresh = fresh
	}
}

func (t *Tree) freshBound(r ref) time.Duration {
	if r.isLeaf() {
		return t.items.FreshUntil(r.item())
	}
	return t.at(r).fresh
}

// Remove takes out an item that is in the tree.
func (t *Tree) Remove(item uint32) {
	if item == t.latest {
		t.latest = 0
	}
	parent := t.parents[item]
	if parent == 0 {
		t.root = 0
		return
	}
	b := t.at(parent)
	t.replace(b.parent, parent, b.child[0]^b.child[1]^(ref(item)|leafBit))
	t.branches.Free(uint32(parent))
}

// PrefetchRemoval asks for the memory where [Tree.Remove] starts.
func (t *Tree) PrefetchRemoval(item uint32) {
	if parent := t.parents[item]; parent != 0 {
		prefetch.Record(t.at(parent))
	}
}

// under returns the subtree of the names that start with prefix, or 0.
func (t *Tree) under(prefix ndn.Name) ref {
	r := t.root
	if r == 0 {
		return 0
	}
	for !r.isLeaf() && int(t.at(r).bit>>4) < len(prefix) {
		r = t.at(r).child[key{name: prefix}.side(t.at(r).bit)]
	}
	if !t.items.Name(t.leftmost(r)).HasPrefix(prefix) {
		return 0
	}
	return r
}

func (t *Tree) leftmost(r ref) uint32 {
	for !r.isLeaf() {
		r = t.at(r).child[0]
	}
	return r.item()
}

// First returns the first item under prefix, or 0.
func (t *Tree) First(prefix ndn.Name) uint32 {
	if r := t.under(prefix); r != 0 {
		return t.leftmost(r)
	}
	return 0
}

// Last returns the last item under prefix, or 0.
func (t *Tree) Last(prefix ndn.Name) uint32 {
	r := t.under(prefix)
	for r != 0 && !r.isLeaf() {
		r = t.at(r).child[1]
	}
	return r.item()
}

// Next returns the item that follows item in canonical order, or 0.
func (t *Tree) Next(item uint32) uint32 { return t.next(ref(item) | leafBit) }

// After returns the first item whose name sorts after name, or 0.
func (t *Tree) After(name ndn.Name) uint32 {
	if t.root == 0 {
		return 0
	}
	k := key{name, math.MaxUint32}
	sibling, bit := t.locate(k)
	if k.side(bit) == 0 {
		return t.leftmost(sibling)
	}
	return t.next(sibling)
}

func (t *Tree) next(r ref) uint32 {
	for parent := *t.parentOf(r); parent != 0; r, parent = parent, t.at(parent).parent {
		if b := t.at(parent); b.child[0] == r {
			return t.leftmost(b.child[1])
		}
	}
	return 0
}

// FirstFresh returns the first item under prefix that is fresh at now, or 0.
func (t *Tree) FirstFresh(prefix ndn.Name, now time.Duration) uint32 {
	if r := t.under(prefix); r != 0 {
		return t.firstFresh(r, now)
	}
	return 0
}

// firstFresh tightens each bound that misled it, so none does so twice.
func (t *Tree) firstFresh(r ref, now time.Duration) uint32 {
	if t.freshBound(r) <= now {
		return 0
	}
	if r.isLeaf() {
		return r.item()
	}
	b := t.at(r)
	for _, child := range b.child {
		if item := t.firstFresh(child, now); item != 0 {
			return item
		}
	}
	b.fresh = max(t.freshBound(b.child[0]), t.freshBound(b.child[1]))
	return 0
}
