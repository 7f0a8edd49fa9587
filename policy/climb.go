package policy

func init() {
	Register(Definition{
		Name:        "climb",
		Summary:     "packets enter and leave at the bottom of a list, and a hit climbs one place",
		Source:      `Starobinski and Tse, "Probabilistic Methods for Web Caching", Performance Evaluation 2001`,
		Replacement: func(Env) Replacement { return &climb{} },
	})
}

// climb keeps its bottom at the queue's oldest end.
type climb struct{ fifo }

func (c *climb) Insert(slot Slot, _ Key, _ int) { c.insertAfter(NoSlot, slot) }

func (c *climb) Touch(slot Slot) {
	if above := c.links[slot].newer; above != NoSlot {
		c.remove(slot)
		c.insertAfter(above, slot)
	}
}
