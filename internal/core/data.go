package core

import (
	"bytes"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
	"github.com/ndnd-cached/ndnd-cached/internal/core/store"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

// A delivery is a Data as it is to go downstream.
type delivery struct {
	name           ndn.Name
	wire           []byte
	from           FaceID
	congestionMark uint64
	announcement   []byte
	trace          trace
	placement      policy.Placement
	// upstream is nil if this router's cache answers.
	upstream *policy.Data
	slot     policy.Slot
}

// onIncomingData also serves the downstreams that were claimed from other workers' tables.
func (w *Worker) onIncomingData(p *packet, claimed []pit.Downstream) {
	d := &p.data
	if !admits(p.face, d.Name) {
		w.Dropped(DropScope, 1)
		return
	}
	if p.frame.Announcement != nil && !p.toured {
		w.checkAnnouncement(p)
	}
	if w.claimFromOtherWorkers(p) {
		return
	}
	w.downstreams = append(w.downstreams[:0], claimed...)
	w.matches = w.pit.AppendExact(w.matches[:0], d.Name, p.hash, p.frame.Fragment)
	w.matchPrefixes(d.Name)
	if len(w.matches) == 0 && len(claimed) == 0 && !w.onDataUnsolicited(p) {
		return
	}
	w.answer.Nearby = 0
	for _, e := range w.matches {
		w.answer.Nearby = max(w.answer.Nearby, float64(e.Nearby)/256)
		w.onInterestSatisfied(e, p.face, d)
	}

	var out delivery
	out.name, out.wire, out.from, out.upstream = d.Name, p.frame.Fragment, p.face.ID, &w.answer
	out.congestionMark, out.announcement = p.frame.CongestionMark, p.frame.Announcement
	out.trace = w.readDataTags(p, &w.answer.Tags)
	admit := w.router.settings.Admit && !p.frame.NoCache && w.belongsHere()
	w.cache(store.Packet{Wire: out.wire, Key: policy.Key(p.hash), FreshUntil: w.freshUntil(d)}, admit, &out)
	if admit && w.tier != nil && !confined(d.Name) {
		w.tier.Offer(w.now, d, out.wire)
	}
	if w.agent != nil && !confined(d.Name) {
		w.agent.Passed()
	}
	w.deliver(&out)
}

// onDataUnsolicited reports whether the Data may still be offered to the cache.
func (w *Worker) onDataUnsolicited(p *packet) bool {
	w.Dropped(DropUnsolicited, 1)
	if p.face.Local {
		return w.router.settings.Unsolicited.Local
	}
	return w.router.settings.Unsolicited.Network
}

func (w *Worker) freshUntil(d *ndn.Data) Time {
	if d.Freshness == 0 {
		return 0
	}
	return w.now + min(d.Freshness, Never-w.now)
}

// onInterestSatisfied ends an entry and adds its downstreams to w.downstreams.
// from is nil for Data from the disk tier.
func (w *Worker) onInterestSatisfied(e *pit.Entry, from *Face, d *ndn.Data) {
	announce := e.Watched && from != nil && w.showData(e, from, d)
	earlier := len(w.downstreams)
	for in := range w.pit.Ins(e) {
		backwards := from != nil && in.Face == from.ID && from.Link != AdHoc
		if in.Expiry > w.now && (!backwards || in.Home) && !served(w.downstreams[:earlier], in) {
			who := extend(&w.downstreams)
			*who = in.Downstream
			who.Announce = announce
		}
	}
	// A looping copy would normally meet the cached Data, unless that goes stale too soon for it.
	if e.MustBeFresh && d.Freshness < pit.NonceLifetime {
		w.buryNonces(e)
	}
	if !e.Ended {
		w.counters.Satisfied++
	}
	w.finish(e)
}

// extend adds an element for the caller to overwrite. To append a large one would copy it twice.
func extend[T any](s *[]T) *T {
	n := len(*s)
	*s = slices.Grow(*s, 1)[:n+1]
	return &(*s)[n]
}

// served reports whether the face of in gets the Data anyway, with the token that it expects.
func served(downstreams []pit.Downstream, in *pit.In) bool {
	for i := range downstreams {
		if d := &downstreams[i]; d.Face == in.Face && bytes.Equal(d.Token(), in.Token()) {
			return true
		}
	}
	return false
}

// cache shows a Data, whose tags are in w.answer, to the placement, and stores it if that agrees.
func (w *Worker) cache(packet store.Packet, admit bool, out *delivery) {
	name := out.name
	if uncached(name) {
		return
	}
	part, answer := w.store.PartitionFor(name), &w.answer
	answer.Name, answer.Key, answer.Size, answer.Slot = name, packet.Key, len(packet.Wire), w.store.Renew(packet)
	answer.Requests, answer.Now = answer.Requests[:0], w.now
	for i := range w.downstreams {
		request := extend(&answer.Requests)
		*request = w.downstreams[i].Request
	}
	wanted := part.Placement.Data(answer)
	out.placement, out.slot = part.Placement, answer.Slot
	switch {
	case out.slot != policy.NoSlot || !admit:
	case wanted:
		out.slot = w.store.Insert(part, packet)
	default:
		part.Declined++
	}
}

func (w *Worker) deliver(out *delivery) {
	for i := range w.downstreams {
		// Where an Interest turned back at its home, the neighbour has had the Data already.
		who := &w.downstreams[i]
		if to := w.router.Face(who.Face); to != nil && (!who.Home || who.Face != out.from) {
			w.onOutgoingData(to, who, out)
		}
	}
}

func (w *Worker) onOutgoingData(to *Face, who *pit.Downstream, out *delivery) {
	to.workers[w.id].OutData++
	tagged := !who.Request.Tags.Empty() && out.placement != nil
	plain := !tagged && !who.Traced && !who.Announce && len(who.Token()) == 0 && out.congestionMark == 0 && out.announcement == nil
	if plain && w.sendBare(to, out.name, out.wire) {
		return
	}
	w.frame = ndn.Frame{}
	w.frame.Fragment, w.frame.PitToken, w.frame.CongestionMark = out.wire, who.Token(), out.congestionMark
	if w.frame.Announcement = out.announcement; who.Announce {
		w.frame.Announcement = w.router.announcement(out.name)
	}
	if tagged || who.Traced {
		reply := &w.reply
		reply.Request, reply.Data, reply.Slot = &who.Request, out.upstream, out.slot
		reply.Down.Clear()
		if tagged {
			out.placement.Reply(reply)
		}
		if who.Traced {
			reply.Down.SetField(TraceHops, out.trace.hops+1)
			if out.trace.source != 0 {
				reply.Down.SetField(TraceSource, out.trace.source)
			}
		}
		w.tagFields = reply.Down.AppendData(w.tagFields[:0])
		w.frame.Tags = w.tagFields
	}
	w.send(to, out.from, out.name, &w.frame)
}
