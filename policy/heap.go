package policy

// A heap orders slots by a worth, lowest first. The zero heap is empty.
// It has four children to a node, which share a cache line or two.
type heap struct {
	nodes []heapNode
	place bySlot[uint32] // in nodes
	// stable orders equal worths by when they were set, which clock counts.
	stable bool
	clock  uint32
}

type heapNode struct {
	worth float64
	slot  Slot
	set   uint32 // the clock, which may wrap
}

func (n *heapNode) before(other *heapNode) bool {
	return n.worth < other.worth || n.worth == other.worth && int32(n.set-other.set) < 0
}

func (h *heap) node(slot Slot, worth float64) heapNode {
	if h.stable {
		h.clock++
	}
	return heapNode{worth, slot, h.clock}
}

const heapArity = 4

func (h *heap) lowest() Slot            { return h.nodes[0].slot }
func (h *heap) worth(slot Slot) float64 { return h.nodes[h.place[slot]].worth }

func (h *heap) add(slot Slot, worth float64) {
	h.place.at(slot)
	h.nodes = append(h.nodes, heapNode{})
	h.settle(len(h.nodes)-1, h.node(slot, worth))
}

func (h *heap) update(slot Slot, worth float64) { h.settle(int(h.place[slot]), h.node(slot, worth)) }

func (h *heap) remove(slot Slot) {
	last := h.nodes[len(h.nodes)-1]
	h.nodes = h.nodes[:len(h.nodes)-1]
	if last.slot != slot {
		h.settle(int(h.place[slot]), last)
	}
}

// settle moves a hole up or down until n fits it.
func (h *heap) settle(hole int, n heapNode) {
	for hole > 0 && n.before(&h.nodes[(hole-1)/heapArity]) {
		parent := (hole - 1) / heapArity
		h.put(hole, h.nodes[parent])
		hole = parent
	}
	for first := hole*heapArity + 1; first < len(h.nodes); first = hole*heapArity + 1 {
		least := first
		for child := first + 1; child < min(first+heapArity, len(h.nodes)); child++ {
			if h.nodes[child].before(&h.nodes[least]) {
				least = child
			}
		}
		if !h.nodes[least].before(&n) {
			break
		}
		h.put(hole, h.nodes[least])
		hole = least
	}
	h.put(hole, n)
}

func (h *heap) put(place int, n heapNode) { h.nodes[place], h.place[n.slot] = n, uint32(place) }
