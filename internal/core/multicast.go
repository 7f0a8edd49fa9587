package core

import (
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
	"github.com/ndnd-cached/ndnd-cached/ndn"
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

// afterNewNextHop sends a new next hop the pending Interests that it now serves.
func (s Multicast) afterNewNextHop(w *Worker, prefix ndn.Name, to *Face) {
	for e := range w.pit.All() {
		if name := w.pit.Name(e); e.Stage != pit.Forwarded || !name.HasPrefix(prefix) || w.router.strategy(name) != s {
			continue
		}
		f := w.recall(e)
		if f != nil && slices.ContainsFunc(w.router.route(f.interest), func(h NextHop) bool { return h.Face == to }) {
			s.sendTo(w, f, to)
		}
	}
}

func (Multicast) afterReceiveNack(*Worker, *pit.Entry) {}
func (Multicast) nacksLoops() bool                     { return false }
