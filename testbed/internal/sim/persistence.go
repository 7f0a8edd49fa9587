package sim

import (
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/simdisk"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/traffic"
)

func (s *simulation) attachPersistence() error {
	catalogue := traffic.NewCatalogue(s.trial)
	for node, settings := range s.trial.Disks() {
		s.routers[node].worker.SetTier(simdisk.New(settings, catalogue))
	}
	return nil
}
