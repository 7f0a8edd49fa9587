package core

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
	"github.com/ndnd-cached/ndnd-cached/internal/core/store"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
	"github.com/ndnd-cached/ndnd-cached/tags"
)

// maxLifetime caps InterestLifetime, as in NFD.
const maxLifetime = 10 * 24 * time.Hour

// A forwarding is an Interest as it is to go upstream.
type forwarding struct {
	entry          *pit.Entry
	from           *Face
	interest       *ndn.Interest
	wire           []byte
	tags           tags.Set
	flags          pit.Flags
	congestionMark uint64
	// arrival is what the Interest's hint asks of this router.
	arrival arrival
}

func (w *Worker) onIncomingInterest(p *packet) {
	switch i := &p.interest; {
	case i.HasHopLimit && i.HopLimit == 0:
		w.Dropped(DropHopLimit, 1)
		return
	case !admits(p.face, i.Name):
		w.Dropped(DropScope, 1)
		return
	}
	f, key := w.prepare(p)
	entry, crowded := w.pit.Find(f.interest.Name, key)
	if w.loops(f, key.Hash, entry) {
		w.onInterestLoop(p)
		return
	}

	slot := policy.NoSlot
	if (entry == nil || !entry.HasIns()) && w.searches(f.interest.Name) {
		slot = w.store.Find(f.interest, policy.Key(key.Hash), w.now)
		if w.searchOtherWorkers(p, slot) {
			return
		}
		if w.consultPolicy(p, slot) {
			w.onContentStoreHit(p, slot)
			if w.ask.Refresh && entry == nil && !crowded {
				w.onRefresh(f, key)
			}
			return
		}
		w.counters.Misses++
	} else {
		w.consultPolicy(p, slot)
	}
	if f.entry = entry; crowded || !w.hasRoomFor(f) {
		w.Dropped(DropPITFull, 1)
		w.refuse(p, ndn.NackCongestion)
		return
	}
	w.onContentStoreMiss(p, f, key)
}

// prepare makes the changes that every router makes to an Interest: it lowers or
// adds the hop limit, adds a missing nonce, and strips a hint that has arrived.
// p.frame keeps the Interest as it came.
func (w *Worker) prepare(p *packet) (*forwarding, pit.Key) {
	f := &w.forwarding
	f.from, f.interest, f.wire = p.face, &p.interest, p.frame.Fragment
	f.congestionMark, f.arrival = p.frame.CongestionMark, passing
	i := f.interest
	i.Lifetime = min(i.Lifetime, maxLifetime)
	key := pit.Key{Hash: p.hash, Selectors: pit.SelectorsOf(i)}

	changed := i.HasHopLimit || !i.HasNonce
	if i.HasHopLimit {
		i.HopLimit--
	} else if limit := w.router.settings.DefaultHopLimit; limit > 0 {
		i.HopLimit, i.HasHopLimit, changed = limit, true, true
	}
	if !i.HasNonce {
		i.Nonce, i.HasNonce = w.newNonce(), true
	}
	if len(i.ForwardingHint) > 0 {
		if f.arrival = w.router.arrivalOf(i); f.arrival != inRegion {
			key.Hint = uint32(w.router.hash(i.ForwardingHint)) | 1
		}
		if f.arrival == inRegion || f.arrival == atHome {
			i.ForwardingHint, changed = nil, true
		}
	}
	if changed {
		w.encode(f)
	}
	return f, key
}

// encode brings f.wire up to date with f.interest, which must not be a view of it.
func (w *Worker) encode(f *forwarding) {
	w.rewritten = f.interest.Append(w.rewritten[:0])
	f.wire = w.rewritten
}

// loops reports whether the nonce was seen before, other than in a
// retransmission on the same point-to-point link.
func (w *Worker) loops(f *forwarding, hash uint64, e *pit.Entry) bool {
	nonce := f.interest.Nonce
	if w.deadNonces.Has(hash, nonce, w.now) {
		return true
	}
	if e == nil || e.Ended {
		return false
	}
	seen := false
	for in := range w.pit.Ins(e) {
		if in.Nonce == nonce && in.Face == f.from.ID && f.from.Link == PointToPoint {
			return false
		}
		seen = seen || in.Nonce == nonce
	}
	for out := range w.pit.Outs(e) {
		seen = seen || out.Nonce == nonce
	}
	return seen
}

func (w *Worker) onInterestLoop(p *packet) {
	w.Dropped(DropLoop, 1)
	if !w.router.strategy(p.interest.Name).silentOnLoops {
		w.refuse(p, ndn.NackDuplicate)
	}
}

func (w *Worker) searches(name ndn.Name) bool { return w.router.settings.Serve && !uncached(name) }

// consultPolicy shows an Interest to the placement, and reports whether slot is to answer it.
// It leaves the verdict in w.ask and the sender in w.requester.
func (w *Worker) consultPolicy(p *packet, slot policy.Slot) (hit bool) {
	ask, who := &w.ask, &w.requester
	*ask = policy.Interest{}
	ask.Now = w.now
	ask.Name, ask.Key, ask.Slot = p.interest.Name, policy.Key(p.hash), slot
	who.Face, who.Flags = p.face.ID, w.readInterestTags(p, &ask.Tags)
	if w.router.settings.HomeOnly {
		ask.Tags.Clear() // a home is the only cache on the path, and its placement must see it so
	}
	who.NonDiscovery = p.frame.NonDiscovery
	who.SetToken(p.frame.PitToken)

	var part *store.Partition
	if slot == policy.NoSlot {
		part = w.store.PartitionFor(ask.Name)
	} else if part = w.store.PartitionOf(slot); p.interest.CanBePrefix {
		ask.Name, ask.Key = w.store.Name(slot), w.store.Packet(slot).Key
	}
	if !uncached(ask.Name) {
		part.Placement.Interest(ask)
	}
	who.Request = ask.Request
	// An Interest that was steered to this very cache is not passed by.
	return slot != policy.NoSlot && (!ask.Bypass || w.forwarding.arrival >= atCache)
}

func (w *Worker) onContentStoreHit(p *packet, slot policy.Slot) {
	w.counters.Hits++
	w.counters.Satisfied++
	part := w.store.PartitionOf(slot)
	if !w.ask.Passive {
		part.Touch(slot)
	}
	if w.tier != nil {
		w.tier.Touch(w.store.Name(slot))
	}
	var out delivery
	out.name, out.wire, out.from = p.interest.Name, w.store.Wire(slot), ContentStoreFace
	out.placement, out.slot, out.trace.source = part.Placement, slot, w.router.settings.TraceID
	w.onOutgoingData(p.face, &w.requester, &out)
}

// onRefresh sends an Interest that was already answered upstream, on the policy's behalf.
func (w *Worker) onRefresh(f *forwarding, key pit.Key) {
	_, hops := w.router.route(f.interest)
	up := cheapest(hops, f)
	if up == nil || f.arrival == atCache || w.pit.Len() >= w.router.settings.MaxPending/w.router.shards {
		return
	}
	w.counters.Refreshes++
	f.entry, f.tags, f.flags = w.insertEntry(f.interest.Name, key), w.ask.Up, w.requester.Flags
	f.entry.Stage, f.interest.Nonce = pit.Forwarded, w.newNonce()
	w.encode(f)
	w.onOutgoingInterest(f, up)
	w.schedule(f.entry)
}

func (w *Worker) onContentStoreMiss(p *packet, f *forwarding, key pit.Key) {
	first := f.entry == nil
	if first {
		f.entry = w.insertEntry(f.interest.Name, key)
		f.entry.CacheOnly = f.arrival == atCache
	} else if f.entry.Ended {
		revive(f.entry)
		f.entry.CacheOnly, f.entry.Nearby = f.arrival == atCache, 0
	}
	e, who := f.entry, &w.requester
	if who.Home = f.arrival == atHome; key.Hint != 0 {
		e.Nearby = w.router.nearby(f.interest.Name, f.interest.ForwardingHint)
	}
	f.flags, who.Nonce, who.Expiry = who.Flags, f.interest.Nonce, w.now+f.interest.Lifetime
	f.tags = w.ask.Up // by itself, since among others it would be copied twice
	who.Up = w.ask.Up
	w.setInRecord(e, f.from, f.wire, who)
	if first {
		w.pit.Schedule(e, who.Expiry)
	} else {
		w.schedule(e)
	}

	switch {
	case p.frame.NextHopFace != 0:
		e.Stage, e.Patience = pit.Forwarded, 0
		if to := w.router.Face(FaceID(p.frame.NextHopFace)); to != nil && inScope(f.interest.Name, f.from, to) {
			w.onOutgoingInterest(f, to)
		}
	case e.Stage == 0:
		w.advance(f)
	case w.onAggregated(f):
	case e.Stage == pit.Forwarded:
		w.forward(f)
	}
}

// onOutgoingInterest returns the out-record, or nil if the Interest may not leave.
func (w *Worker) onOutgoingInterest(f *forwarding, to *Face) *pit.Out {
	if f.interest.HasHopLimit && f.interest.HopLimit == 0 && !to.Local {
		w.Dropped(DropHopLimit, 1)
		return nil
	}
	out := w.pit.AddOut(f.entry, to.ID)
	out.Nonce, out.Nack, out.Sent, out.Expiry = f.interest.Nonce, 0, w.now, w.now+f.interest.Lifetime
	out.Sends, out.NonDiscovery = out.Sends+1, f.flags.NonDiscovery

	if f.flags.Traced {
		f.tags.SetField(TraceHops, 0)
	}
	if f.flags.Resolved || w.agent != nil && !confined(f.interest.Name) {
		f.tags.SetField(resolvedField, 0)
	}
	to.workers[w.id].OutInterests++
	tagged := !to.Local && !f.tags.Empty()
	if !tagged && f.congestionMark == 0 && !f.flags.NonDiscovery && w.sendBare(to, f.interest.Name, f.wire) {
		return out
	}
	w.frame = ndn.Frame{}
	w.frame.Fragment, w.frame.CongestionMark, w.frame.NonDiscovery = f.wire, f.congestionMark, f.flags.NonDiscovery
	if tagged {
		w.tagFields = f.tags.AppendInterest(w.tagFields[:0])
		w.frame.Tags = w.tagFields
	}
	w.send(to, f.from.ID, f.interest.Name, &w.frame)
	return out
}

func (w *Worker) onInterestUnsatisfied(e *pit.Entry) {
	if !e.Ended {
		w.counters.Unsatisfied++
		w.buryNonces(e)
	}
	w.finish(e)
}
