package metacache

// Climb ranks names by the CLIMB rule: a known name climbs one place with each
// request, and a new one enters at the bottom, replacing the last if there is no
// room. Under steady demand the order approaches that of popularity.
type Climb struct{ names[struct{}] }

// NewClimb returns an empty list of at most limit names.
func NewClimb(limit int) *Climb { return &Climb{names[struct{}]{limit: limit}} }

// Position returns the place of a name, from 0 at the top.
func (c *Climb) Position(key uint64) (position int, ok bool) {
	position = c.find(key)
	return max(position, 0), position >= 0
}

// Request records a request and returns the name's new position.
// The name is absent only if the limit is 0.
func (c *Climb) Request(key uint64) (position int, ok bool) {
	requested := entry[struct{}]{key: key}
	switch position = c.find(key); {
	case position == 0:
		return 0, true
	case position > 0:
		c.replace(position, c.entries[position-1])
		c.replace(position-1, requested)
		return position - 1, true
	case c.limit <= 0:
		return 0, false
	case c.Len() >= c.limit:
		c.pop()
	}
	return c.push(requested), true
}

// Resize changes the limit, dropping names from the bottom.
func (c *Climb) Resize(limit int) {
	for c.limit = limit; c.Len() > max(limit, 0); {
		c.pop()
	}
}
