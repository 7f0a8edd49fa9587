package live

import (
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/traffic"
)

func (b *bench) attachPersistence() error {
	if b.trial.Disk.WholeObjects {
		return b.trial.Locate(tomlfile.KeyErrorf("disk.whole_objects", "only sim can do this; for real disks, scale the sizes down"))
	}
	for node, settings := range b.trial.Disks() {
		// The path is relative to the router's own directory, and goes with that.
		settings.Dirs = []string{"disk"}
		b.routers[node].config.Disk = settings
		b.hosts.Observe(traffic.Observer{Report: func(run *result.Run) {
			if before, after := b.before[node].Disk, b.after[node].Disk; before != nil && after != nil {
				run.Metrics[result.DiskDeletions] += float64(after.Counters["deletions"] - before.Counters["deletions"])
				run.Metrics[result.DiskWrittenBytes] += float64(after.Counters["written_bytes"] - before.Counters["written_bytes"])
			}
		}})
	}
	return nil
}
