package policy

// lru evicts the packet that was used longest ago.
type lru struct{ links []link }

type link struct{ prev, next Slot }

func (l *lru) Insert(slot Slot, _ Key, _ int) {
	for int(slot) >= len(l.links) {
		l.links = append(l.links, link{})
	}
	last := l.links[0].prev
	l.links[slot] = link{prev: last}
	l.links[last].next, l.links[0].prev = slot, slot
}

func (l *lru) Touch(slot Slot) {
	l.Remove(slot)
	l.Insert(slot, 0, 0)
}

func (l *lru) Remove(slot Slot) {
	at := l.links[slot]
	l.links[at.prev].next, l.links[at.next].prev = at.next, at.prev
}

func (l *lru) Victim() Slot { return l.links[0].next }
