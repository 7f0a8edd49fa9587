package resolve

import (
	"slices"
	"sort"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A journal lists the latest change for each pair of a chunk and a holder, oldest
// first. Reading it from the start gives the summary, and reading on gives the news.
type journal struct {
	epoch, serial uint64
	changes       []change
	// latest has the serial of each pair's change, and live counts the pairs that are held.
	latest      map[pair]uint64
	live, limit int
	// floor is the serial of the last loss that is no longer listed. A reader that had not come that far starts over.
	floor uint64

	members []member
	byName  map[string]uint32
}

type pair struct {
	chunk  fingerprint
	holder uint32
}

type change struct {
	pair
	serial      uint64
	part        Part
	lost, stale bool
}

// A member is a router that has registered. The trust settings bound their number.
type member struct {
	name    ndn.Name
	session uint64
	expiry  core.Time
	live    int
}

// keptLosses is the least number of losses that stay listed for slow readers.
const keptLosses = 1 << 12

func newJournal(epoch uint64, limit int) *journal {
	return &journal{epoch: epoch, limit: min(limit, maxSummary), latest: map[pair]uint64{}, byName: map[string]uint32{}}
}

// record takes a batch that the table has applied, and returns how many of its chunks found no room.
func (j *journal) record(now core.Time, b *Batch) (dropped int) {
	holder, known := j.byName[string(b.holder)]
	if !known {
		if len(j.members) == maxSummaryHolders {
			return len(b.Added)
		}
		holder = uint32(len(j.members))
		j.byName[string(b.holder)], j.members = holder, append(j.members, member{name: b.holder.Clone()})
	}
	m := &j.members[holder]
	if m.session != b.Session {
		j.dismiss(holder)
	}
	m.session, m.expiry = b.Session, now+b.Lifetime
	for _, id := range b.Removed {
		j.add(change{pair: pair{id.fingerprint(), holder}, lost: true})
	}
	for i, id := range b.Added {
		if !j.add(change{pair: pair{id.fingerprint(), holder}, part: partAt(b.Parts, i)}) {
			dropped++
		}
	}
	j.compact()
	return dropped
}

// add lists a change if it is one, and returns false if there is no room.
func (j *journal) add(c change) bool {
	before := &change{lost: true}
	if serial, listed := j.latest[c.pair]; listed {
		before = &j.changes[j.after(serial-1)]
	}
	growth := 0
	switch {
	case before.lost == c.lost && before.part == c.part:
		return true
	case c.lost:
		growth = -1
	case before.lost && j.live >= j.limit:
		return false
	case before.lost:
		growth = 1
	}
	j.serial++
	before.stale, c.serial = true, j.serial
	j.changes, j.latest[c.pair] = append(j.changes, c), c.serial
	j.live += growth
	j.members[c.holder].live += growth
	return true
}

// after returns the place of the first change after a serial.
func (j *journal) after(serial uint64) int {
	return sort.Search(len(j.changes), func(i int) bool { return j.changes[i].serial > serial })
}

// dismiss lists all that a holder had as lost.
func (j *journal) dismiss(holder uint32) {
	for i := 0; j.members[holder].live > 0; i++ {
		if c := j.changes[i]; c.holder == holder && !c.stale {
			j.add(change{pair: c.pair, lost: true})
		}
	}
}

// sweep dismisses the members whose registrations have expired.
func (j *journal) sweep(now core.Time) {
	for holder, m := range j.members {
		if m.expiry <= now {
			j.dismiss(uint32(holder))
		}
	}
	j.compact()
}

// compact keeps the list within a multiple of the summary's size.
func (j *journal) compact() {
	keep := j.live/2 + keptLosses
	if len(j.changes) <= j.live+2*keep {
		return
	}
	excess := len(j.latest) - j.live - keep
	j.changes = slices.DeleteFunc(j.changes, func(c change) bool {
		if c.stale || !c.lost || excess <= 0 {
			return c.stale
		}
		excess, j.floor = excess-1, c.serial
		delete(j.latest, c.pair)
		return true
	})
}

// read returns the page that follows a poll's cursor, without the asker's own chunks.
func (j *journal) read(q *poll) page {
	p := page{cursor: q.cursor}
	if p.epoch != j.epoch || max(p.serial, p.base) < j.floor || p.serial > j.serial {
		p.cursor, p.flags = cursor{epoch: j.epoch, base: j.serial}, anew
	}
	// The most that the cursor, a holder's fields without its name, and a change can take.
	const head, perHolder, perChange = 48, 16, 4 + 17
	size, places := head, map[uint32]int{}
	for _, c := range j.changes[j.after(p.serial):] {
		if size+perHolder+maxNameSize+perChange > maxPage {
			p.flags |= more
			return p
		}
		name := j.members[c.holder].name
		if p.serial = c.serial; c.stale || c.lost && c.serial <= p.base || name.Equal(q.asker) {
			continue
		}
		place, listed := places[c.holder]
		if !listed {
			place, size = len(p.news), size+perHolder+len(name)
			places[c.holder], p.news = place, append(p.news, news{holder: name})
		}
		if n := &p.news[place]; c.lost {
			n.lost, size = append(n.lost, c.chunk), size+4
		} else {
			var scratch [perChange]byte
			n.gained, n.parts, size = append(n.gained, c.chunk), append(n.parts, c.part), size+4+len(AppendParts(scratch[:0], c.part))
		}
	}
	return p
}
