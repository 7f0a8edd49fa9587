package metacache

// Recent remembers the names that were added last: an LRU cache without Data.
type Recent struct {
	names[ring]
	oldest uint32 // the newest is the one before it in the ring
}

type ring struct{ older, newer uint32 }

// NewRecent returns an empty list of at most limit names.
func NewRecent(limit int) *Recent { return &Recent{names: names[ring]{limit: limit}} }

// Add makes a name the newest, forgetting the oldest if there is no room.
// It reports whether the name was known.
func (r *Recent) Add(key uint64) (known bool) {
	switch place := r.find(key); {
	case place >= 0:
		r.unlink(uint32(place))
		r.link(uint32(place))
		return true
	case r.Len() < r.limit:
		r.link(uint32(r.push(entry[ring]{key: key})))
	case r.limit > 0:
		r.replace(int(r.oldest), entry[ring]{*r.at(r.oldest), key})
		r.oldest = r.at(r.oldest).newer
	}
	return false
}

// Remove forgets a name and reports whether it was known.
func (r *Recent) Remove(key uint64) (known bool) {
	place := r.find(key)
	if place >= 0 {
		r.forget(uint32(place))
	}
	return place >= 0
}

// Resize changes the limit, forgetting the oldest names.
func (r *Recent) Resize(limit int) {
	for r.limit = limit; r.Len() > max(limit, 0); {
		r.forget(r.oldest)
	}
}

func (r *Recent) at(place uint32) *ring { return &r.entries[place].value }

func (r *Recent) link(place uint32) {
	if r.Len() == 1 {
		*r.at(0), r.oldest = ring{}, 0
		return
	}
	newest := r.at(r.oldest).older
	*r.at(place) = ring{older: newest, newer: r.oldest}
	r.at(newest).newer, r.at(r.oldest).older = place, place
}

func (r *Recent) unlink(place uint32) {
	gone := *r.at(place)
	r.at(gone.older).newer, r.at(gone.newer).older = gone.newer, gone.older
	if r.oldest == place {
		r.oldest = gone.newer
	}
}

// forget also redirects the links to the last entry, which moves into the gap.
func (r *Recent) forget(place uint32) {
	r.unlink(place)
	if last := uint32(r.Len() - 1); last != place {
		moved := *r.at(last)
		r.at(moved.older).newer, r.at(moved.newer).older = place, place
		if r.oldest == last {
			r.oldest = place
		}
	}
	r.remove(int(place))
}
