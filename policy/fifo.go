package policy

func init() {
	Register(Definition{
		Name:        "fifo",
		Summary:     "evicts the packet that was stored first",
		Replacement: func(Env) Replacement { return &fifo{} },
	})
}

// fifo is first in, first out: hits change nothing.
type fifo struct{ queue }

func (f *fifo) Insert(slot Slot, _ Key, _ int) { f.push(slot) }
func (f *fifo) Touch(Slot)                     {}
func (f *fifo) Remove(slot Slot)               { f.remove(slot) }
func (f *fifo) Victim() Slot                   { return f.oldest() }

// VictimAfter lets the store prefetch the packets that are next to go.
func (f *fifo) VictimAfter(slot Slot) Slot { return f.links.at(slot).newer }
