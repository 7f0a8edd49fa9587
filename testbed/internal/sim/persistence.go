package sim

import (
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/simdisk"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/traffic"
)

func (s *simulation) attachPersistence() error {
	var disks []*simdisk.Disk
	catalogue := traffic.NewCatalogue(s.trial)
	for node, settings := range s.trial.Disks() {
		disk := simdisk.New(settings, catalogue)
		s.routers[node].worker.SetTier(disk)
		disks = append(disks, disk)
	}
	s.hosts.Observe(traffic.Observer{
		Begin: func() {
			for _, disk := range disks {
				disk.Deletions, disk.WrittenBytes = 0, 0
			}
		},
		Report: func(run *result.Run) {
			for _, disk := range disks {
				run.Metrics[result.DiskDeletions] += float64(disk.Deletions)
				run.Metrics[result.DiskWrittenBytes] += float64(disk.WrittenBytes)
			}
		},
	})
	return nil
}
