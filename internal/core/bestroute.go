package core

import (
	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// BestRoute sends an Interest to the cheapest next hop, and a retransmission to
// another. It follows version 5 of NFD's strategy.
type BestRoute struct{}

// Name implements [Strategy].
func (BestRoute) Name() string { return "best-route" }

func (s BestRoute) afterReceiveInterest(w *Worker, f *forwarding, hops []NextHop) {
	pending, lastSent := false, Time(0)
	for out := range w.pit.Outs(f.entry) {
		pending, lastSent = pending || out.Pending(w.now), max(lastSent, out.Sent)
	}
	if pending {
		if !suppress(&f.entry.Suppression, w.now-lastSent) {
			s.retry(w, f, hops)
		}
	} else if to := cheapest(hops, f); to != nil {
		w.onOutgoingInterest(f, to)
	} else {
		w.Dropped(DropNoRoute, 1)
		w.onOutgoingNack(f.entry, w.pit.In(f.entry, f.from.ID), ndn.NackNoRoute)
		if !f.entry.HasIns() {
			w.onInterestUnsatisfied(f.entry)
		}
	}
}

// retry picks the cheapest unused hop, or else the one used longest ago.
func (BestRoute) retry(w *Worker, f *forwarding, hops []NextHop) {
	var to *Face
	earliest := Never
	for _, hop := range hops {
		if !eligible(f, hop.Face) || hop.Face.Down && !cheapest(hops, f).Down {
			continue
		}
		out := w.pit.Out(f.entry, hop.Face.ID)
		if out == nil || out.Expiry <= w.now {
			to = hop.Face
			break
		}
		if out.Sent < earliest {
			to, earliest = hop.Face, out.Sent
		}
	}
	if to != nil {
		w.onOutgoingInterest(f, to)
	}
}

// afterReceiveNack relays the mildest reason once every upstream has given one.
func (BestRoute) afterReceiveNack(w *Worker, e *pit.Entry) {
	mildest, silent, lastSilent := ndn.NackUnspecified, 0, FaceID(0)
	for out := range w.pit.Outs(e) {
		if out.Pending(w.now) {
			silent, lastSilent = silent+1, out.Face
		} else if out.Nack != 0 {
			mildest = min(mildest, out.Nack)
		}
	}
	if silent == 0 {
		w.nackAll(e, mildest)
	} else if in := w.pit.In(e, lastSilent); silent == 1 && in != nil {
		// That neighbour waits for us as we wait for it; the Nack breaks the tie.
		w.onOutgoingNack(e, in, mildest)
	}
}

func (BestRoute) nacksLoops() bool { return true }
