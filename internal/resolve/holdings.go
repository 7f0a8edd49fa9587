package resolve

import (
	"cmp"
	"math"
	"sync"

	"github.com/ndnd-cached/ndnd-cached/internal/table/pool"
)

// holdings counts the packets of each chunk, and works out what each level has
// yet to be told. Any goroutine may use it, and no call walks all the chunks.
type holdings struct {
	mu      sync.Mutex
	index   map[EID]uint32
	records pool.Pool[holding]
	last    uint32 // the highest record number so far
	held    int    // records that have packets
	feeds   []feed
}

// A holding lives while the chunk is held or some level must still hear that it is not.
type holding struct {
	id      EID
	packets uint32
	// queued and told have a bit for each level: the record is in its queue, and
	// the last thing sent to it was that the chunk is held.
	queued, told uint32
}

// A feed is the news for one level. A session starts with a scan of the records;
// changes to those that the scan has passed are queued.
type feed struct {
	// scan is the next record: 0 without a session, and scanned after the last.
	scan  uint32
	queue []uint32
	// underway is set from a fill until the level has accepted it.
	underway bool
}

const scanned = math.MaxUint32

// count adds packets to a chunk, or takes them away if delta is negative. It
// reports whether a level that had no news now has some.
func (h *holdings) count(id EID, delta int) (news bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	n := h.index[id]
	if n == 0 {
		if delta <= 0 {
			return false
		}
		n, _ = h.records.New()
		*h.records.At(n) = holding{id: id}
		h.index[id], h.last = n, max(h.last, n)
	}
	r := h.records.At(n)
	was := r.packets
	r.packets = uint32(max(int(was)+delta, 0))
	if (was == 0) == (r.packets == 0) {
		return false
	}
	h.held += cmp.Compare(r.packets, was)
	for level := range h.feeds {
		if f, bit := &h.feeds[level], uint32(1)<<level; n < f.scan && r.queued&bit == 0 {
			news = news || len(f.queue) == 0
			f.queue, r.queued = append(f.queue, n), r.queued|bit
		}
	}
	h.tidy(n)
	return news
}

// tidy frees a record that is in use and has nothing more to say.
func (h *holdings) tidy(n uint32) {
	if r := h.records.At(n); r.packets == 0 && r.queued == 0 && r.told == 0 {
		delete(h.index, r.id)
		h.records.Free(n)
	}
}

// restart forgets what a level was told. With a session it is told everything anew.
func (h *holdings) restart(level int, session bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	f := &h.feeds[level]
	for _, n := range f.queue {
		h.records.At(n).queued &^= 1 << level
		h.tidy(n)
	}
	if *f = (feed{}); session {
		f.scan = 1
	}
}

// fill moves a level's news into an empty batch, as far as it fits.
func (h *holdings) fill(level int, b *Batch) {
	h.mu.Lock()
	defer h.mu.Unlock()
	f, bit := &h.feeds[level], uint32(1)<<level
	f.underway = true
	for ; len(f.queue) > 0 && b.changes() < maxChanges; f.queue = f.queue[1:] {
		h.records.At(f.queue[0]).queued &^= bit
		h.tell(f.queue[0], bit, b)
	}
	for f.scan != 0 && f.scan != scanned && b.changes() < maxChanges {
		if f.scan > h.last {
			f.scan = scanned
			break
		}
		if r := h.records.At(f.scan); r.packets > 0 || r.told&bit != 0 {
			r.told &^= bit
			h.tell(f.scan, bit, b)
		}
		f.scan++
	}
}

func (h *holdings) tell(n, bit uint32, b *Batch) {
	switch r := h.records.At(n); {
	case r.packets > 0 && r.told&bit == 0:
		b.Added, r.told = append(b.Added, r.id), r.told|bit
	case r.packets == 0 && r.told&bit != 0:
		b.Removed, r.told = append(b.Removed, r.id), r.told&^bit
	}
	h.tidy(n)
}

// backlog reports whether a level has news, and whether there is so much that
// starting over would be less work.
func (h *holdings) backlog(level int) (news, hopeless bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	f := &h.feeds[level]
	return len(f.queue) > 0 || f.scan != 0 && f.scan != scanned, len(f.queue) > 2*h.held+16*maxChanges
}

// settle notes that a level has accepted the last fill.
func (h *holdings) settle(level int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.feeds[level].underway = false
}

// told reports whether a level has accepted all that there is to tell.
func (h *holdings) told(level int) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	f := &h.feeds[level]
	return f.scan == scanned && len(f.queue) == 0 && !f.underway
}

func (h *holdings) len() int {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.held
}
