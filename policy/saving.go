package policy

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/tags"
)

// This file measures D for [adaptive], in hops and in time. Either is the link to the
// next router plus what that router says lies beyond it.

const (
	// savingUnit is one hop in the tag that carries D.
	savingUnit = 256
	// longestWait bounds a time in microseconds.
	longestWait = 10e6
)

// saving reads D in hops. Untagged Data comes from a producer one hop away.
func saving(d *Data) float32 {
	units, _ := d.Tags.Field(fieldSaving)
	return float32(min(max(units, savingUnit), tags.MaxHops*savingUnit)) / savingUnit
}

// ownSaving is D for a copy here. Hops make a neighbour's copy look nearly as far as a
// producer behind one long link, so the costs of the routes correct them.
func ownSaving(d *Data) float32 { return saving(d) * float32(1-d.Nearby) }

func tagSaving(r *Reply, beyond float32) {
	r.Down.SetField(fieldSaving, uint64((1+beyond)*savingUnit))
}

// timeSaving returns D in microseconds. The link took the part of this router's wait
// that the next one did not spend waiting itself.
func timeSaving(d *Data) float32 {
	var longest uint64
	for i := range d.Requests {
		longest = max(longest, waited(&d.Requests[i], d.Now))
	}
	upstream, _ := d.Tags.Field(fieldWaited)
	beyond, _ := d.Tags.Field(fieldTimeBeyond)
	link := max(longest-min(upstream, longest), 1)
	return float32(link + min(beyond, longestWait))
}

func tagTimeSaving(r *Reply, beyond float32) {
	if r.Data != nil {
		r.Down.SetField(fieldWaited, waited(r.Request, r.Data.Now))
	}
	r.Down.SetField(fieldTimeBeyond, uint64(beyond))
}

// startWait notes in the Memo when an Interest came.
func startWait(i *Interest) { i.Memo = float64(i.Now.Microseconds()) }

// waited returns the microseconds since startWait.
func waited(r *Request, now time.Duration) uint64 {
	return uint64(min(max(float64(now.Microseconds())-r.Memo, 0), longestWait))
}
