package policy

func init() {
	Register(Definition{
		Name:     "slru",
		Summary:  "segmented LRU: a hit moves a packet from probation to a protected segment",
		Source:   `Karedla, Love and Wherry, "Caching Strategies to Improve Disk System Performance", Computer 1994`,
		Settings: []Setting{{Name: "protected", Help: "share of the capacity that is protected", Default: "0.5", Max: 1}},
		Replacement: func(env Env) Replacement {
			return &slru{store: env.Store, share: env.Settings.Number("protected")}
		},
	})
}

// slru evicts from probation, which may use any room that the protected segment
// leaves. What overflows the protected segment is the newest on probation.
type slru struct {
	store                Store
	share                float64
	probation, protected queue
	isProtected          bySlot[bool]
}

func (s *slru) Insert(slot Slot, _ Key, _ int) {
	s.probation.push(slot)
	*s.isProtected.at(slot) = false
}

func (s *slru) Touch(slot Slot) {
	s.Remove(slot)
	s.protected.push(slot)
	s.isProtected[slot] = true
	s.Resize(s.store.Capacity())
}

func (s *slru) Remove(slot Slot) {
	if s.isProtected[slot] {
		s.protected.remove(slot)
	} else {
		s.probation.remove(slot)
	}
}

func (s *slru) Victim() Slot {
	if s.probation.len == 0 {
		return s.protected.oldest()
	}
	return s.probation.oldest()
}

func (s *slru) Resize(capacity int) {
	for s.protected.len > int(s.share*float64(capacity)) {
		demoted := s.protected.oldest()
		s.protected.remove(demoted)
		s.Insert(demoted, 0, 0)
	}
}
