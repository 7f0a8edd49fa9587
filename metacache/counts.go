package metacache

// Counts counts requests by name, and halves every count after each period of
// requests. When it is full it forgets names with low counts.
type Counts struct {
	table        *Table[count]
	period       int
	sinceHalving int
	halvings     uint32
}

// A count catches up with the halvings when it is read, so that nothing scans.
type count struct{ n, halvings uint32 }

// NewCounts returns empty counts of at most limit names, halved every period requests.
func NewCounts(limit, period int) *Counts {
	c := &Counts{period: period}
	c.table = NewTable(limit, func(v *count) float64 { return float64(c.aged(v)) })
	return c
}

// Len counts the names.
func (c *Counts) Len() int { return c.table.Len() }

// Count returns the aged count of a name, which is 0 for an unknown one.
func (c *Counts) Count(key uint64) int {
	if v := c.table.Find(key); v != nil {
		return int(c.aged(v))
	}
	return 0
}

// Request counts a request.
func (c *Counts) Request(key uint64) {
	v, _ := c.table.Add(key)
	*v = count{min(c.aged(v)+1, 1<<31-1), c.halvings}
	if c.sinceHalving++; c.sinceHalving >= c.period {
		c.sinceHalving = 0
		c.halvings++
	}
}

// Resize changes the limit and the period.
func (c *Counts) Resize(limit, period int) {
	c.table.Resize(limit)
	c.period = period
}

func (c *Counts) aged(v *count) uint32 { return v.n >> (c.halvings - v.halvings) }
