// Package deletequeue orders whole objects for deletion, after Anastasiades,
// Gomes, Gadow and Braun, "Persistent Caching in Information-Centric Networking".
//
// A new object enters three quarters of the way from the head to the tail, a
// requested one moves to the tail, and deletion takes from the head. Each step
// takes constant time for an object.
//
// A queue can follow a policy instead, which then chooses what enters and what goes.
package deletequeue

import (
	"fmt"
	"hash/maphash"
	"iter"

	"github.com/ndnd-cached/ndnd-cached/internal/table/hashindex"
	"github.com/ndnd-cached/ndnd-cached/internal/table/pool"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

// DefaultRatio is the share of the threshold that one deletion frees.
const DefaultRatio = 0.25

// CheckRatio says what is wrong with a deletion ratio, if anything.
func CheckRatio(ratio float64) error {
	const least, most = 0.05, 0.9
	if ratio >= least && ratio <= most {
		return nil
	}
	return fmt.Errorf("%v is out of range; use %v to %v", ratio, least, most)
}

// Promotes reports whether a request for a segment moves its object to the
// tail: the first always does, and with every above 0 each multiple of that.
func Promotes(segment uint64, every int) bool {
	return segment == 0 || every > 0 && segment%uint64(every) == 0
}

// Fits reports whether an object is small enough for a disk. A larger one would only flush the others, and then itself.
func Fits(object, disk int64) bool { return object <= disk-disk/20 }

// A Queue knows objects by an ID and their size. It is not safe for concurrent use.
type Queue struct {
	nodes pool.Pool[node]
	byID  hashindex.Index
	seed  maphash.Seed
	bytes int64
	// forecast is nil unless the queue follows a policy.
	forecast *forecast

	// ends stands in for node 0, which closes the ring: its next is the head.
	ends node
	// rear is the first node of the last quarter, or 0 while that is empty.
	rear    uint32
	rearLen int
}

type node struct {
	id uint64
	// packed is twice the size, plus inRear.
	packed     int64
	prev, next uint32
}

const inRear = 1

func (n *node) size() int64 { return n.packed >> 1 }

// New returns an empty queue.
func New() *Queue { return &Queue{seed: maphash.MakeSeed()} }

// Len counts the objects.
func (q *Queue) Len() int { return q.nodes.Len() }

// Bytes sums their sizes.
func (q *Queue) Bytes() int64 { return q.bytes }

// Has reports whether an object is in the queue, and has bytes.
func (q *Queue) Has(id uint64) bool { return q.Size(id) > 0 }

// Size returns the bytes of an object, or 0 if it is not in the queue.
func (q *Queue) Size(id uint64) int64 { return q.at(q.find(id)).size() }

// Grow adds bytes, which may be negative, to the size of an object. An unknown
// object enters the queue, and one that is left without bytes leaves it.
func (q *Queue) Grow(id uint64, bytes int64) {
	at := q.find(id)
	switch {
	case at == 0 && bytes > 0:
		at = q.enter(id)
	case at == 0:
		return
	case q.at(at).size()+bytes <= 0:
		q.remove(at)
		return
	}
	q.at(at).packed += bytes << 1
	q.bytes += bytes
}

// Touch reports a request that a cache answered, and moves its object to the tail if it is in the queue.
func (q *Queue) Touch(id uint64) {
	at := q.find(id)
	if at != 0 {
		q.unlink(at)
		q.linkLast(at)
	}
	switch {
	case q.forecast == nil:
	case at == 0:
		q.forecast.request(id, policy.NoSlot)
	default:
		q.forecast.replacement.Touch(policy.Slot(at))
	}
}

// Free removes objects from the head, or the policy's victims, until they add up to bytes, and reports each.
func (q *Queue) Free(bytes int64, removed func(id uint64)) {
	for keep := q.bytes - bytes; q.bytes > keep && q.Len() > 0; {
		at := q.ends.next
		if q.forecast != nil {
			at = uint32(q.forecast.replacement.Victim())
		}
		id := q.at(at).id
		q.remove(at)
		removed(id)
	}
}

// All yields the objects from head to tail. The queue must not change meanwhile.
func (q *Queue) All() iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		for at := q.ends.next; at != 0 && yield(q.at(at).id); {
			at = q.at(at).next
		}
	}
}

// Reserve puts an unknown object at the tail, as yet without bytes. A saved
// queue is restored by reserving its order, growing its objects, and [Queue.Prune].
func (q *Queue) Reserve(id uint64) {
	if q.find(id) == 0 {
		q.linkLast(q.add(id))
	}
}

// Prune removes the objects that were reserved but never grew.
func (q *Queue) Prune() {
	for at := q.ends.next; at != 0; {
		next := q.at(at).next
		if q.at(at).size() == 0 {
			q.remove(at)
		}
		at = next
	}
}

func (q *Queue) at(at uint32) *node {
	if at == 0 {
		return &q.ends
	}
	return q.nodes.At(at)
}

func (q *Queue) find(id uint64) uint32 {
	for at := range q.byID.Candidates(maphash.Comparable(q.seed, id)) {
		if q.at(at).id == id {
			return at
		}
	}
	return 0
}

func (q *Queue) enter(id uint64) uint32 {
	at := q.add(id)
	q.link(at, q.rear)
	q.balance()
	return at
}

func (q *Queue) add(id uint64) uint32 {
	at, n := q.nodes.New()
	*n = node{id: id}
	q.byID.Insert(maphash.Comparable(q.seed, id), at)
	if q.forecast != nil {
		q.forecast.replacement.Insert(policy.Slot(at), policy.Key(id), evenSize)
	}
	return at
}

func (q *Queue) remove(at uint32) {
	if q.forecast != nil {
		q.forecast.replacement.Remove(policy.Slot(at))
	}
	q.unlink(at)
	q.bytes -= q.at(at).size()
	q.byID.Delete(maphash.Comparable(q.seed, q.at(at).id), at)
	q.nodes.Free(at)
	q.balance()
}

func (q *Queue) link(at, before uint32) {
	n := q.at(at)
	n.prev, n.next = q.at(before).prev, before
	q.at(n.prev).next, q.at(before).prev = at, at
}

func (q *Queue) linkLast(at uint32) {
	q.link(at, 0)
	q.at(at).packed |= inRear
	if q.rearLen++; q.rear == 0 {
		q.rear = at
	}
	q.balance()
}

func (q *Queue) unlink(at uint32) {
	n := q.at(at)
	if q.rear == at {
		q.rear = n.next
	}
	q.rearLen -= int(n.packed & inRear)
	n.packed &^= inRear
	q.at(n.prev).next, q.at(n.next).prev = n.next, n.prev
}

// balance moves the start of the last quarter, which a change puts off by one at most.
func (q *Queue) balance() {
	switch want := q.Len() / 4; {
	case q.rearLen < want:
		q.rear = q.at(q.rear).prev
		q.at(q.rear).packed |= inRear
		q.rearLen++
	case q.rearLen > want:
		q.at(q.rear).packed &^= inRear
		q.rear = q.at(q.rear).next
		q.rearLen--
	}
}
