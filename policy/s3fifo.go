package policy

import "github.com/ndnd-cached/ndnd-cached/metacache"

func init() {
	Register(Definition{
		Name:     "s3fifo",
		Summary:  "a small queue filters out one-off packets before they reach the main one",
		Source:   `Yang, Zhang, Qiu, Yue and Rashmi, "FIFO Queues are All You Need for Cache Eviction", SOSP 2023`,
		Settings: []Setting{{Name: "small", Help: "share of the capacity for the small queue", Default: "0.1", Max: 1}},
		Replacement: func(env Env) Replacement {
			return &s3fifo{store: env.Store, share: env.Settings.Number("small"), ghost: metacache.NewRecent(0)}
		},
	})
}

// s3fifo has three queues. A packet enters the small one S, or the main one M if
// the ghost queue G has its name. At the end of S it moves to M if it had more
// than one hit, and else leaves its name in G. At the end of M it goes round
// again for each hit, up to three.
type s3fifo struct {
	store       Store
	share       float64
	small, main queue
	ghost       *metacache.Recent
	packets     bySlot[s3packet]
}

type s3packet struct {
	hits   uint8
	inMain bool
}

func (s *s3fifo) Insert(slot Slot, key Key, _ int) {
	s.enter(slot, s.ghost.Remove(uint64(key)))
}

func (s *s3fifo) enter(slot Slot, inMain bool) {
	*s.packets.at(slot) = s3packet{inMain: inMain}
	if inMain {
		s.main.push(slot)
	} else {
		s.small.push(slot)
	}
}

func (s *s3fifo) Touch(slot Slot) { s.packets[slot].hits = min(s.packets[slot].hits+1, 3) }

func (s *s3fifo) Remove(slot Slot) {
	if s.packets[slot].inMain {
		s.main.remove(slot)
		return
	}
	s.ghost.Resize(times(1-s.share, s.small.len+s.main.len))
	s.ghost.Add(uint64(s.store.Key(slot)))
	s.small.remove(slot)
}

// Victim sizes S by what is stored, since a byte limit may bind before the capacity.
func (s *s3fifo) Victim() Slot {
	for s.small.len >= max(times(s.share, s.small.len+s.main.len), 1) {
		slot := s.small.oldest()
		if s.packets[slot].hits <= 1 {
			return slot
		}
		s.small.remove(slot)
		s.enter(slot, true)
	}
	for {
		slot := s.main.oldest()
		if s.packets[slot].hits == 0 {
			return slot
		}
		s.packets[slot].hits--
		s.main.renew(slot)
	}
}
