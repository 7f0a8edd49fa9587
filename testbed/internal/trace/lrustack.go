package trace

// lruStack finds how deep each request reaches into the order of last use, which
// gives LRU's hits at every capacity at once (Mattson, Gecsei, Slutz and Traiger,
// "Evaluation techniques for storage hierarchies"). Each use takes the next slot,
// and a Fenwick tree counts the slots that hold an object's last use.
type lruStack struct {
	slotOf []int32 // by object; slots count from 1
	tree   []int32
	used   int32
}

// touch moves an object to the top and returns its depth before, from 1. Objects
// are numbered as they first appear, and a new one has the depth 0.
func (s *lruStack) touch(object int32) (depth int) {
	if int(s.used)+1 >= len(s.tree) {
		s.compact()
	}
	if int(object) == len(s.slotOf) {
		s.slotOf = append(s.slotOf, 0)
	} else {
		depth = len(s.slotOf) - int(s.upTo(s.slotOf[object])) + 1
		s.add(s.slotOf[object], -1)
	}
	s.used++
	s.slotOf[object] = s.used
	s.add(s.used, 1)
	return depth
}

func (s *lruStack) add(slot, n int32) {
	for ; int(slot) < len(s.tree); slot += slot & -slot {
		s.tree[slot] += n
	}
}

func (s *lruStack) upTo(slot int32) (n int32) {
	for ; slot > 0; slot -= slot & -slot {
		n += s.tree[slot]
	}
	return n
}

// compact moves the objects to the first slots, and leaves as many again free.
func (s *lruStack) compact() {
	for object, slot := range s.slotOf {
		s.slotOf[object] = s.upTo(slot)
	}
	s.used = int32(len(s.slotOf))
	s.tree = make([]int32, 2*s.used+64)
	for i := range s.tree {
		slot := int32(i)
		s.tree[slot] = max(0, min(slot, s.used)-(slot-slot&-slot))
	}
}
