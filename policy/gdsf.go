package policy

func init() {
	Register(Definition{
		Name:        "gdsf",
		Summary:     "evicts the packet with the fewest requests for its size, and ages the others",
		Source:      `Cherkasova, "Improving WWW Proxies Performance with Greedy-Dual-Size-Frequency Caching Policy", HP Laboratories 1998`,
		Replacement: func(Env) Replacement { return &gdsf{byPriority: heap{stable: true}} },
	})
}

// gdsf evicts the packet of lowest priority Pr = Clock + Fr / Size, which is set at
// each request. Fr counts the requests since it was stored, and Clock is the
// priority of the last victim.
type gdsf struct {
	byPriority heap
	packets    bySlot[gdsfPacket]
	clock      float64
}

type gdsfPacket struct{ requests, size float32 }

func (g *gdsf) Insert(slot Slot, _ Key, size int) {
	*g.packets.at(slot) = gdsfPacket{size: float32(max(size, 1))}
	g.byPriority.add(slot, g.clock)
	g.Touch(slot)
}

func (g *gdsf) Touch(slot Slot) {
	p := &g.packets[slot]
	p.requests++
	g.byPriority.update(slot, g.clock+float64(p.requests)/float64(p.size))
}

func (g *gdsf) Remove(slot Slot) {
	if slot == g.Victim() {
		g.clock = g.byPriority.worth(slot)
	}
	g.byPriority.remove(slot)
}

func (g *gdsf) Victim() Slot { return g.byPriority.lowest() }
