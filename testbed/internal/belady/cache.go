package belady

import (
	"container/heap"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

// A Cache picks the victims of one router.
type Cache struct {
	future  *Future
	crosses func(Flow) bool
	bySlot  []*entry
	order   furthestFirst
}

// An entry is a stored packet.
type entry struct {
	cache *Cache
	slot  policy.Slot
	name  uint64
	due   uint32 // the next Interest for it
	place int    // in the cache's order
}

// NewCache returns the cache of a router, which heeds only the flows that cross it.
func (f *Future) NewCache(crosses func(Flow) bool) *Cache { return &Cache{future: f, crosses: crosses} }

// Insert adds a packet.
func (c *Cache) Insert(slot policy.Slot, name ndn.Name) {
	for len(c.bySlot) <= int(slot) {
		c.bySlot = append(c.bySlot, new(entry))
	}
	f, key, e := c.future, xxh3.Hash(name), c.bySlot[slot]
	*e = entry{cache: c, slot: slot, name: key, due: f.upcoming(key, c.crosses)}
	f.copies[key] = append(f.copies[key], e)
	heap.Push(&c.order, e)
}

// Touch looks further ahead, if the Interest that a packet waited for was asked.
func (c *Cache) Touch(slot policy.Slot) {
	if e := c.bySlot[slot]; e.due <= c.future.latest[e.name] {
		e.due = c.future.upcoming(e.name, c.crosses)
		heap.Fix(&c.order, e.place)
	}
}

// Remove forgets a packet.
func (c *Cache) Remove(slot policy.Slot) {
	e, copies := c.bySlot[slot], c.future.copies
	heap.Remove(&c.order, e.place)
	if copies[e.name] = slices.DeleteFunc(copies[e.name], func(other *entry) bool { return other == e }); len(copies[e.name]) == 0 {
		delete(copies, e.name)
	}
}

// Victim names the packet that is asked for furthest ahead.
func (c *Cache) Victim() policy.Slot { return c.order[0].slot }

type furthestFirst []*entry

func (h furthestFirst) Len() int           { return len(h) }
func (h furthestFirst) Less(i, j int) bool { return h[i].due > h[j].due }

func (h furthestFirst) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].place, h[j].place = i, j
}

func (h *furthestFirst) Push(x any) {
	e := x.(*entry)
	e.place, *h = len(*h), append(*h, e)
}

func (h *furthestFirst) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil
}
