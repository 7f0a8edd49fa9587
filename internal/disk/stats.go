package disk

import "sync/atomic"

// The states of a directory.
const (
	Loading  = "loading"
	Working  = "ok"
	Degraded = "degraded"
)

// Stats describes one directory.
type Stats struct {
	Dir   string
	State string
	// Problem says why it is Degraded.
	Problem string

	// Size is its share of the setting, as far as the file system has room.
	// Used counts the bytes of its files, Live those of its objects.
	Size, Used, Live int64
	Objects, Packets int64

	Reads, ReadBytes     int64
	Writes, WrittenBytes int64
	// Dropped counts the packets that were not stored, for a full backlog or a failure.
	Dropped int64
	// Declined counts those that were not worth it: their object is too large, or the policy expects too little of it.
	Declined int64
	// Overlooked counts the times that there was no room to note that a packet was replaced elsewhere.
	Overlooked int64
	// Damaged counts the packets that were lost to damage, Errors the operations that failed.
	Damaged, Errors int64
	// Deletions counts the times that it passed its size, Evicted the objects that went then.
	Deletions, Evicted int64
}

type counts struct {
	used, live, objects, packets           atomic.Int64
	reads, readBytes, writes, writtenBytes atomic.Int64
	dropped, damaged, errors               atomic.Int64
	declined, overlooked                   atomic.Int64
	deletions, evicted                     atomic.Int64
}

func (c *counts) setGauges(used, live, objects, packets int64) {
	c.used.Store(used)
	c.live.Store(live)
	c.objects.Store(objects)
	c.packets.Store(packets)
}

// Stats describes each directory, without waiting for any.
func (s *Store) Stats() []Stats {
	var all []Stats
	for _, d := range s.devices {
		c := &d.counts
		stats := Stats{
			Dir: d.path, State: d.state(), Size: d.size.Load(),
			Used: c.used.Load(), Live: c.live.Load(), Objects: c.objects.Load(), Packets: c.packets.Load(),
			Reads: c.reads.Load(), ReadBytes: c.readBytes.Load(), Writes: c.writes.Load(), WrittenBytes: c.writtenBytes.Load(),
			Dropped: c.dropped.Load(), Damaged: c.damaged.Load(), Errors: c.errors.Load(),
			Declined: c.declined.Load(), Overlooked: c.overlooked.Load(), Deletions: c.deletions.Load(), Evicted: c.evicted.Load(),
		}
		if problem := d.trouble(); problem != nil {
			stats.Problem = problem.Error()
		}
		all = append(all, stats)
	}
	return all
}

func (d *device) state() string {
	switch v := d.volume.Load(); {
	case d.trouble() != nil:
		return Degraded
	case v == nil || v.filter.Load() == nil:
		return Loading
	}
	return Working
}
