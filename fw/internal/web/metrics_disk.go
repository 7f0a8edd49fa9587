package web

import "github.com/ndnd-cached/ndnd-cached/internal/disk"

func (m scrape) disk(d *disk.Stats) {
	gauge := func(name, help string, value int64) { m.gauge(name, help, "dir")(float64(value), d.Dir) }
	counter := func(name, help string, value int64) { m.counter(name, help, "dir")(float64(value), d.Dir) }

	state := m.gauge("disk_state", "1 for the state that a directory is in.", "dir", "state")
	for _, name := range []string{disk.Loading, disk.Working, disk.Degraded} {
		state(truth(d.State == name), d.Dir, name)
	}
	gauge("disk_capacity_bytes", "A directory's share of the disk tier's size.", d.Size)
	gauge("disk_used_bytes", "Bytes of a directory's files.", d.Used)
	gauge("disk_live_bytes", "Bytes of the objects in a directory.", d.Live)
	gauge("disk_objects", "Objects in a directory.", d.Objects)
	gauge("disk_packets", "Packets in a directory.", d.Packets)
	counter("disk_reads_total", "Reads from the device.", d.Reads)
	counter("disk_read_bytes_total", "Bytes read from the device.", d.ReadBytes)
	counter("disk_writes_total", "Writes to the device.", d.Writes)
	counter("disk_written_bytes_total", "Bytes written to the device.", d.WrittenBytes)
	counter("disk_dropped_packets_total", "Packets not stored, for a full backlog or a failure.", d.Dropped)
	counter("disk_declined_packets_total", "Packets not stored, as their object is too large or the policy expects too little of it.", d.Declined)
	counter("disk_overlooked_packets_total", "Times that there was no room to note that a packet was replaced on another disk.", d.Overlooked)
	counter("disk_damaged_packets_total", "Packets lost to damage.", d.Damaged)
	counter("disk_errors_total", "Operations that failed.", d.Errors)
	counter("disk_deletions_total", "Times that a directory passed its size.", d.Deletions)
	counter("disk_evicted_objects_total", "Objects deleted to make room.", d.Evicted)
}
