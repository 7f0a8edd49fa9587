package sim

import (
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// copies knows at every moment, and at no cost, which routers hold each packet.
type copies map[string][]*seer

// A seer is the [core.Agent] of the discovery "ideal". It steers to the nearest copy if that is nearer than the producer.
type seer struct {
	copies   copies
	router   *core.Router
	name     ndn.Name
	patience time.Duration
}

func (s *seer) Stored(name ndn.Name) { s.copies[string(name)] = append(s.copies[string(name)], s) }

func (s *seer) Evicted(name ndn.Name) {
	holders := s.copies[string(name)]
	if at := slices.Index(holders, s); len(holders) > 1 {
		s.copies[string(name)] = slices.Delete(holders, at, at+1)
	} else {
		delete(s.copies, string(name))
	}
}

func (*seer) Passed() {}

func (s *seer) Steer(_ core.Time, i *ndn.Interest, _ core.Ticket) (best core.Steering) {
	least := s.router.Way(i.Name)
	for _, holder := range s.copies[string(i.Name)] {
		if way := s.router.Way(holder.name); way.Exists && (!least.Exists || way.Cost < least.Cost) {
			least, best = way, core.Steering{Holder: holder.name, Patience: s.patience}
		}
	}
	return best
}

// Failed hears of a copy that went while the Interest was on its way.
func (*seer) Failed(core.Time, *ndn.Interest, core.Ticket, uint32, bool) core.Steering {
	return core.Steering{}
}
