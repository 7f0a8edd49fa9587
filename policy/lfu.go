package policy

func init() {
	Register(Definition{
		Name:        "lfu",
		Summary:     "evicts the packet with the fewest hits since it was stored, the oldest first",
		Replacement: func(Env) Replacement { return &lfu{} },
	})
}

// lfu is in-cache LFU: a count ends with its packet. The whole part of a packet's
// worth is its hits, and the fraction is its order of arrival.
type lfu struct {
	byHits   heap
	arrivals uint32
}

func (l *lfu) Insert(slot Slot, _ Key, _ int) {
	l.arrivals++
	l.byHits.add(slot, float64(l.arrivals)/(1<<32))
}

func (l *lfu) Touch(slot Slot)  { l.byHits.update(slot, l.byHits.worth(slot)+1) }
func (l *lfu) Remove(slot Slot) { l.byHits.remove(slot) }
func (l *lfu) Victim() Slot     { return l.byHits.lowest() }
