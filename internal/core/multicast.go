package core

import (
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/pit"
)

// Multicast sends an Interest to every next hop, also to one that is added while
// it is pending. It neither sends nor acts on Nacks. It follows version 5 of NFD's strategy.
type Multicast struct{}

// Name implements [Strategy].
func (Multicast) Name() string { return "multicast" }

func (s Multicast) afterReceiveInterest(w *Worker, f *forwarding, hops []NextHop) {
	for _, hop := range hops {
		s.sendTo(w, f, hop.Face)
	}
}

func (Multicast) sendTo(w *Worker, f *forwarding, to *Face) {
	if !eligible(f, to) {
		return
	}
	if out := w.pit.Out(f.entry, to.ID); out == nil || !suppress(&out.Suppression, w.now-out.Sent) {
		w.onOutgoingInterest(f, to)
	}
}

func (s Multicast) afterNewNextHop(w *Worker, e *pit.Entry, to *Face) {
	f := w.recall(e)
	if f != nil && slices.ContainsFunc(w.router.route(&f.interest), func(h NextHop) bool { return h.Face == to }) {
		s.sendTo(w, f, to)
	}
}

func (Multicast) afterReceiveNack(*Worker, *pit.Entry) {}
func (Multicast) nacksLoops() bool                     { return false }
