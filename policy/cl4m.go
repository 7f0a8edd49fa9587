package policy

import (
	"math"

	"github.com/ndnd-cached/ndnd-cached/tags"
)

func init() {
	Register(Definition{
		Name:    "cl4m",
		Summary: "cache less for more: only the most central of the routers that missed stores",
		Source:  `Chai, He, Psaras and Pavlou, "Cache 'Less for More' in Information-Centric Networks", Networking 2012`,
		Placement: func(env Env) Placement {
			// Single precision lets rounding errors in the betweenness tie.
			return &cl4m{env.Store, 1 + uint64(math.Float32bits(float32(max(env.Centrality, 0))))}
		},
	})
}

// cl4m makes one copy, at the cache of highest betweenness; ties go to the one
// nearest the consumer. The Interest carries the highest so far. On the way back,
// the first cache that exceeds all those below it is the highest: it stores, and
// marks the Data as stored in this flow.
type cl4m struct {
	store Store
	rank  uint64 // orders as the betweenness does; 0 is left for no cache
}

func (c *cl4m) Interest(i *Interest) {
	highest, _ := i.Tags.Field(fieldCentrality)
	if c.exceeds(&i.Request) {
		highest = c.rank
	}
	i.Up.SetField(fieldCentrality, highest)
}

func (c *cl4m) Data(d *Data) bool {
	for i := range d.Requests {
		if c.exceeds(&d.Requests[i]) {
			return !storedInFlow(d)
		}
	}
	return false
}

func (c *cl4m) Reply(r *Reply) {
	if r.Data != nil && (storedInFlow(r.Data) || c.exceeds(r.Request)) {
		r.Down.SetMark(tags.StoredInFlow)
	}
}

func (c *cl4m) exceeds(r *Request) bool {
	highest, _ := r.Tags.Field(fieldCentrality)
	return c.rank > highest && c.store.Capacity() > 0
}

func storedInFlow(d *Data) bool {
	mark, _ := d.Tags.Mark()
	return mark == tags.StoredInFlow
}
