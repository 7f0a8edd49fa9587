package policy

import "github.com/ndnd-cached/ndnd-cached/tags"

// path keeps the path tag for the placements that embed it. TSI counts the
// caches at which an Interest missed, and TSB those that its Data has reached.
// A router without capacity counts in neither.
//
// The TSI of a Data is not copied from upstream but rebuilt for each downstream,
// because Interests of different depths share a PIT entry.
type path struct{ store Store }

func (p path) Interest(i *Interest) { i.Up.SetPath(below(&i.Request)+p.self(), 0) }

func (p path) Reply(r *Reply) {
	tsb := 0
	if r.Data != nil {
		tsb = p.tsb(r.Data)
	}
	r.Down.SetPath(below(r.Request)+tsb, tsb)
}

// self is what this router adds to a count of caches.
func (p path) self() int { return min(p.store.Capacity(), 1) }

// tsb is this router's place on the way back: 1 just below whoever answered.
func (p path) tsb(d *Data) int {
	_, tsb, _ := d.Tags.Path()
	return tsb + p.self()
}

// below returns the number of caches between this router and the consumer.
func below(r *Request) int {
	tsi, _, _ := r.Tags.Path()
	return tsi
}

// nearest returns the fewest caches below this router among the downstreams that
// wait for d. It is 0 at an edge router.
func nearest(d *Data) int {
	fewest := tags.MaxHops
	for i := range d.Requests {
		fewest = min(fewest, below(&d.Requests[i]))
	}
	return fewest
}
