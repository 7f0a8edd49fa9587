package metacache

// A Table keeps a value for each of a limited number of names. When it is full,
// a new name replaces the one of least worth among the next few under a moving
// hand, so a name is safe for one turn of the hand and a valuable one for longer.
type Table[V any] struct {
	names[V]
	worth func(*V) float64
	hand  int
	tour  int // the place of Next
}

// rivals is the number of names that the hand passes to make room for one.
const rivals = 4

// NewTable returns an empty table of at most limit names, and at least one.
func NewTable[V any](limit int, worth func(*V) float64) *Table[V] {
	return &Table[V]{names: names[V]{limit: max(limit, 1)}, worth: worth}
}

// Find returns the value of a name, or nil. The pointer is valid until the next
// Add, Take or Resize.
func (t *Table[V]) Find(key uint64) *V {
	if place := t.find(key); place >= 0 {
		return &t.entries[place].value
	}
	return nil
}

// Add is Find, but gives an unknown name the zero value.
func (t *Table[V]) Add(key uint64) (value *V, known bool) {
	place := t.find(key)
	switch known = place >= 0; {
	case known:
	case t.Len() < t.limit:
		place = t.push(entry[V]{key: key})
	default:
		place = t.least()
		t.replace(place, entry[V]{key: key})
	}
	return &t.entries[place].value, known
}

// Take removes a name and returns its value.
func (t *Table[V]) Take(key uint64) (value V, known bool) {
	place := t.find(key)
	if place >= 0 {
		value = t.entries[place].value
		t.remove(place)
	}
	return value, place >= 0
}

// Next returns each value in turn, round and round, or nil if there is none.
// The pointer is as Find's.
func (t *Table[V]) Next() *V {
	if t.Len() == 0 {
		return nil
	}
	if t.tour++; t.tour >= t.Len() {
		t.tour = 0
	}
	return &t.entries[t.tour].value
}

// Resize changes the limit, forgetting names of little worth.
func (t *Table[V]) Resize(limit int) {
	for t.limit = max(limit, 1); t.Len() > t.limit; {
		t.remove(t.least())
	}
}

func (t *Table[V]) least() (place int) {
	lowest := 0.0
	for i := range rivals {
		if t.hand++; t.hand >= t.Len() {
			t.hand = 0
		}
		if worth := t.worth(&t.entries[t.hand].value); i == 0 || worth < lowest {
			place, lowest = t.hand, worth
		}
	}
	return place
}
