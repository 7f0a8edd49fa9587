package strategy

import "github.com/ndnd-cached/ndnd-cached/ndn"

// RelayNacks passes the mildest reason downstream once every upstream has given one. A strategy embeds it.
type RelayNacks struct{}

// Nack implements [NackWatcher].
func (RelayNacks) Nack(i *Interest, _ *Nack) {
	mildest, silent, lastSilent := ndn.NackUnspecified, 0, FaceID(0)
	for _, u := range i.Upstreams {
		if u.Pending {
			silent, lastSilent = silent+1, u.Face
		} else if u.Nack != 0 {
			mildest = min(mildest, u.Nack)
		}
	}
	switch silent {
	case 0:
		i.End(mildest)
	case 1:
		// If that neighbour waits for us as we wait for it, a Nack breaks the tie.
		i.Refuse(lastSilent, mildest)
	}
}
