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

	// selective keeps a new chunk back for one batch while the cache turns over
	// quickly. round counts the lowest level's batches, and lost the chunks that left since the last.
	selective bool
	round     uint32
	lost      int
}

// A holding lives while the chunk is held or some level must still hear that it is not.
type holding struct {
	id      EID
	packets uint32
	// once has the segments that are held, and twice those of which there is a second copy, as in another tier.
	once, twice Part
	// queued, told and exact have a bit for each level: the record is in its queue, the
	// last thing sent to it was that the chunk is held, and that had the present part.
	queued, told, exact uint32
	round               uint32
}

// A feed is the news for one level. A session starts with a scan of the records;
// changes to those that the scan has passed are queued.
type feed struct {
	// scan is the next record: 0 without a session, and scanned after the last.
	scan  uint32
	queue []uint32
	// pressing is set while the queue has more than changes of parts.
	pressing bool
	// underway is set from a fill until the level has accepted it.
	underway bool
}

const scanned = math.MaxUint32

// count adds packets to a chunk, or takes them away if delta is negative. It
// reports whether a level has news that it did not have, or more pressing news.
func (h *holdings) count(id EID, segments Part, delta int) (news bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	n := h.index[id]
	if n == 0 {
		if delta <= 0 {
			return false
		}
		n, _ = h.records.New()
		*h.records.At(n) = holding{id: id, round: h.round}
		h.index[id], h.last = n, max(h.last, n)
	}
	r := h.records.At(n)
	was, part := r.packets, r.once
	r.count(segments, delta)
	pressing := (was == 0) != (r.packets == 0)
	if !pressing && part == r.once {
		return false
	}
	if r.exact = 0; pressing {
		h.held += cmp.Compare(r.packets, was)
	}
	if r.packets == 0 {
		h.lost++
	}
	for level := range h.feeds {
		f, bit := &h.feeds[level], uint32(1)<<level
		if n >= f.scan {
			continue
		}
		news = news || len(f.queue) == 0 || pressing && !f.pressing
		if f.pressing = f.pressing || pressing; r.queued&bit == 0 {
			f.queue, r.queued = append(f.queue, n), r.queued|bit
		}
	}
	h.tidy(n)
	return news
}

func (r *holding) count(segments Part, delta int) {
	switch r.packets = uint32(max(int(r.packets)+delta, 0)); {
	case r.packets == 0:
		r.once, r.twice = Part{}, Part{}
	case delta > 0:
		r.once, r.twice = r.once.with(segments), r.twice.with(r.once.within(segments))
	default:
		r.once, r.twice = r.once.without(segments.without(r.twice)), r.twice.without(segments)
	}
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
	wary := h.selective && 4*h.lost > h.held
	for left := len(f.queue); left > 0 && !b.full(); left-- {
		n := f.queue[0]
		r := h.records.At(n)
		if f.queue = f.queue[1:]; wary && r.packets > 0 && r.round == h.round {
			f.queue = append(f.queue, n)
			continue
		}
		r.queued &^= bit
		h.tell(n, bit, b)
	}
	if f.pressing = len(f.queue) > 0; level == 0 {
		h.round, h.lost = h.round+1, 0
	}
	for f.scan != 0 && f.scan != scanned && !b.full() {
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
	case r.packets > 0 && r.told&r.exact&bit == 0:
		b.add(r.id, r.once)
		r.told, r.exact = r.told|bit, r.exact|bit
	case r.packets == 0 && r.told&bit != 0:
		b.Removed, r.told = append(b.Removed, r.id), r.told&^bit
	}
	h.tidy(n)
}

// backlog reports whether a level has news, whether that is pressing, and whether there
// is so much that starting over would be less work.
func (h *holdings) backlog(level int) (news, pressing, hopeless bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	f := &h.feeds[level]
	scanning := f.scan != 0 && f.scan != scanned
	return len(f.queue) > 0 || scanning, f.pressing || scanning, len(f.queue) > 2*h.held+16*maxChanges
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
