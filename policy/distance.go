package policy

// This file holds what the placements that weigh by distance have in common.

// distance returns L, the hops from the nearest copy upstream. Untagged Data
// comes from a producer one hop away.
func distance(d *Data) int {
	hops, _ := d.Tags.Distance()
	return max(hops, 1)
}

// tagDistance tells the downstream how far it is from the nearest copy.
func tagDistance(r *Reply) {
	if r.Data == nil || r.Slot != NoSlot {
		r.Down.SetDistance(1)
	} else {
		r.Down.SetDistance(distance(r.Data) + 1)
	}
}

// refresh sends an Interest that hit upstream as well, only to measure the distance.
func refresh(i *Interest) {
	i.Refresh = true
	i.Up.SetField(fieldRefresh, 1)
}

// relayRefresh reports whether i is a refresh from downstream. If so, it is
// passed on as one and changes nothing here.
func relayRefresh(i *Interest) bool {
	if !isRefresh(&i.Request) {
		return false
	}
	i.Passive = true
	i.Up.SetField(fieldRefresh, 1)
	return true
}

func isRefresh(r *Request) bool {
	_, ok := r.Tags.Field(fieldRefresh)
	return ok
}

// demand counts the downstreams that want d for a consumer.
func demand(d *Data) (n int) {
	for i := range d.Requests {
		if !isRefresh(&d.Requests[i]) {
			n++
		}
	}
	return n
}
