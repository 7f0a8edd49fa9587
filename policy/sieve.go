package policy

func init() {
	Register(Definition{
		Name:        "sieve",
		Summary:     "a hand moves from old to new and evicts the first packet without a hit since it last passed",
		Source:      `Zhang, Yang, Yue, Vigfusson and Rashmi, "SIEVE is Simpler than LRU", NSDI 2024`,
		Replacement: func(Env) Replacement { return &sieve{} },
	})
}

// sieve never reorders its queue. Each step of the hand is paid for by a hit.
type sieve struct {
	queue
	visited bySlot[bool]
	hand    Slot // NoSlot starts again from the oldest
}

func (s *sieve) Insert(slot Slot, _ Key, _ int) {
	s.push(slot)
	*s.visited.at(slot) = false
}

func (s *sieve) Touch(slot Slot) { s.visited[slot] = true }

func (s *sieve) Remove(slot Slot) {
	if slot == s.hand {
		s.hand = s.links[slot].newer
	}
	s.remove(slot)
}

func (s *sieve) Victim() Slot {
	for s.hand == NoSlot || s.visited[s.hand] {
		s.visited[s.hand] = false
		s.hand = s.links[s.hand].newer
	}
	return s.hand
}
