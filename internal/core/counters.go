package core

import "github.com/ndnd-cached/ndnd-cached/internal/core/store"

// Traffic counts packets and bytes, link headers included.
type Traffic struct {
	InInterests, InData, InNacks, InBytes     uint64
	OutInterests, OutData, OutNacks, OutBytes uint64
}

func (t *Traffic) add(u *Traffic) {
	t.InInterests += u.InInterests
	t.InData += u.InData
	t.InNacks += u.InNacks
	t.InBytes += u.InBytes
	t.OutInterests += u.OutInterests
	t.OutData += u.OutData
	t.OutNacks += u.OutNacks
	t.OutBytes += u.OutBytes
}

// A Drop is a reason why a packet went no further.
type Drop uint8

// The reasons. DropPITFull, DropLoop and DropNoRoute come with a Nack where one may be sent.
const (
	DropMalformed Drop = iota
	DropScope
	DropHopLimit
	DropLoop
	DropNoRoute
	DropPITFull
	DropUnsolicited
	DropStrayNack
	DropReassembly
	DropTooLarge
	DropSendQueue
	DropWorkerQueue
	DropFaceLimit
	DropLinkLost
	DropLinkDuplicate
	DropMeasurement
	DropAnnouncement
	drops
)

// String returns a label fit for metrics.
func (d Drop) String() string {
	return [drops]string{
		"malformed", "scope", "hop_limit", "loop", "no_route", "pit_full", "unsolicited", "stray_nack",
		"reassembly", "too_large", "send_queue", "worker_queue", "face_limit", "link_lost", "link_duplicate",
		"measurement", "announcement",
	}[d]
}

// Counters count events in the pipeline.
type Counters struct {
	// Hits and Misses count searches of the memory tier; TierHits counts the
	// misses that the disk tier answered. Management Interests count in none.
	Hits, Misses, TierHits uint64
	// Satisfied and Unsatisfied count ended PIT entries; a hit counts as satisfied.
	Satisfied, Unsatisfied uint64
	// Refreshes counts the Interests that a policy added.
	Refreshes uint64
	// Steered counts Interests sent to a resolved copy, and Fallbacks those of them that failed.
	Steered, Fallbacks uint64
	// Control counts the packets of name resolution that left on non-local faces.
	Control uint64
	BadTags uint64
	// Repeated counts the frames that reliable links sent again, and Unprotected those that they had no room to keep.
	Repeated, Unprotected uint64
	// Drops is indexed by [Drop].
	Drops [drops]uint64
}

func (c *Counters) add(d *Counters) {
	c.Hits += d.Hits
	c.Misses += d.Misses
	c.TierHits += d.TierHits
	c.Satisfied += d.Satisfied
	c.Unsatisfied += d.Unsatisfied
	c.Refreshes += d.Refreshes
	c.Steered += d.Steered
	c.Fallbacks += d.Fallbacks
	c.Control += d.Control
	c.BadTags += d.BadTags
	c.Repeated += d.Repeated
	c.Unprotected += d.Unprotected
	for reason, n := range d.Drops {
		c.Drops[reason] += n
	}
}

// Dropped counts packets that were lost. The driver reports its own losses here too.
func (w *Worker) Dropped(reason Drop, packets int) { w.counters.Drops[reason] += uint64(packets) }

// Status sums up a router.
type Status struct {
	Counters
	// Traffic covers all faces, closed ones too.
	Traffic
	Faces, FIBEntries, PITEntries int
	CachedPackets, CachedBytes    int
	ReassemblyBytes               int
	// Policies is indexed like [Settings.Rules].
	Policies []store.Counters
}

// Status returns the counters and the sizes of the tables.
func (r *Router) Status() Status {
	s := Status{Faces: len(r.faces), FIBEntries: r.fib.Len(), Policies: make([]store.Counters, len(r.settings.Rules))}
	for id, w := range r.workers {
		s.Counters.add(&w.counters)
		s.Traffic.add(&w.closedFaces)
		for _, f := range r.faces {
			s.Traffic.add(&f.workers[id].Traffic)
		}
		s.PITEntries += w.pit.Len()
		s.CachedPackets += w.store.Len()
		s.CachedBytes += w.store.Bytes()
		s.ReassemblyBytes += w.reassembler.bytes
		for i, part := range w.store.Partitions() {
			sum := &s.Policies[i]
			sum.Packets += part.Packets
			sum.Admitted += part.Admitted
			sum.Declined += part.Declined
			sum.Evicted += part.Evicted
		}
	}
	return s
}
