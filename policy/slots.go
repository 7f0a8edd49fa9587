package policy

// bySlot holds a value for each Slot, and grows to the highest in use.
type bySlot[T any] []T

// at returns the value of slot. The pointer is valid until the next call.
func (b *bySlot[T]) at(slot Slot) *T {
	if missing := int(slot) + 1 - len(*b); missing > 0 {
		*b = append(*b, make([]T, missing)...)
	}
	return &(*b)[slot]
}

// A queue is a doubly linked list of slots, from the oldest to the newest.
// It is a ring through NoSlot. The zero queue is empty.
type queue struct {
	links bySlot[link]
	len   int
	_     [64]byte // keeps the queues of two workers, which every hit writes, off one cache line
}

type link struct{ older, newer Slot }

// oldest returns NoSlot if the queue is empty.
func (q *queue) oldest() Slot { return q.links.at(NoSlot).newer }

// push adds slot as the newest.
func (q *queue) push(slot Slot) { q.insertAfter(q.links.at(NoSlot).older, slot) }

// insertAfter adds slot as the next newer than older; after NoSlot it is the oldest.
func (q *queue) insertAfter(older, slot Slot) {
	added := q.links.at(slot)
	*added = link{older, q.links[older].newer}
	q.links[older].newer, q.links[added.newer].older = slot, slot
	q.len++
}

func (q *queue) remove(slot Slot) {
	l := q.links[slot]
	q.links[l.older].newer, q.links[l.newer].older = l.newer, l.older
	q.len--
}

// renew makes slot the newest.
func (q *queue) renew(slot Slot) {
	q.remove(slot)
	q.push(slot)
}

// times scales a capacity to the size of a table, without overflow.
func times(factor float64, capacity int) int { return int(min(factor*float64(capacity), 1<<30)) }
