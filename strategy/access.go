package strategy

import (
	"slices"
	"time"
)

func init() {
	Register(Definition{
		Name:    "access",
		Summary: "tries the next hop that last answered under the prefix, and all the others if that is silent",
		New: func(env Env) (Strategy, error) {
			return &access{NewMeasurements[lastHop](env, 8*time.Second), NewMeasurements[RTT](env, time.Hour)}, nil
		},
	})
}

// accessSuppression is how long a retransmission is held back.
const accessSuppression = 100 * time.Millisecond

// access suits the last hop towards producers that come and go, of which only
// one may have the Data. It keeps the hop that it tried first in the Memo.
type access struct {
	prefixes *Measurements[lastHop]
	faces    *Measurements[RTT]
}

type lastHop struct {
	face FaceID
	rtt  RTT
}

func (a *access) Interest(i *Interest) {
	switch {
	case i.Pending():
		if sinceSent(i) >= accessSuppression {
			sendToOthers(i, 0)
		}
	case !a.sendToLast(i) && !sendToOthers(i, 0):
		i.End(0)
	}
}

func (a *access) sendToLast(i *Interest) bool {
	last := a.prefixes.Longest(i.Now, i.Name)
	if last == nil || last.face == i.From ||
		!slices.ContainsFunc(i.Hops, func(h Hop) bool { return h.Face == last.face }) || !i.Send(last.face) {
		return false
	}
	i.Memo = uint64(last.face)
	i.WakeAfter(last.rtt.Timeout())
	return true
}

func (*access) Wake(i *Interest) { sendToOthers(i, FaceID(i.Memo)) }

func sendToOthers(i *Interest, except FaceID) (sent bool) {
	for _, hop := range i.Hops {
		if hop.Face != except && hop.Face != i.From && i.Send(hop.Face) {
			sent = true
		}
	}
	return sent
}

// Data notes the fastest upstream for the Data's siblings.
func (a *access) Data(i *Interest, d *Data) {
	u := i.Upstream(d.From)
	if u == nil {
		return
	}
	overall := a.faces.Renew(i.Now, nil, d.From)
	overall.Add(i.Now - u.Sent)
	if last := a.prefixes.Renew(i.Now, d.Name.Prefix(-1), 0); last.face == d.From {
		last.rtt.Add(i.Now - u.Sent)
	} else {
		*last = lastHop{d.From, *overall}
	}
}
