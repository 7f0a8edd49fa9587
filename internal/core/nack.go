package core

import (
	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func (w *Worker) onIncomingNack(p *packet) {
	e, out := w.findSent(p.face, &p.interest, p.hash)
	if out == nil || p.face.Link != PointToPoint {
		w.Dropped(DropStrayNack, 1)
		return
	}
	out.Nack = p.frame.Nack
	// In a race, an Interest without a hint is the copy that went meanwhile.
	switch {
	case e.Stage == pit.Steered && (!e.Raced || len(p.interest.ForwardingHint) > 0):
		w.onStageFailed(e)
	case e.Stage == pit.Forwarded:
		w.showNack(e, out)
	}
}

// findSent returns the out-record of an Interest that went to a face, with its entry.
func (w *Worker) findSent(to *Face, i *ndn.Interest, hash uint64) (*pit.Entry, *pit.Out) {
	// The hint is left out of the comparison, as a router on the way may have stripped it.
	for e := range w.pit.Variants(i.Name, hash) {
		out := w.pit.Out(e, to.ID)
		if out != nil && out.Nonce == i.Nonce && e.CanBePrefix == i.CanBePrefix && e.MustBeFresh == i.MustBeFresh {
			return e, out
		}
	}
	return nil, nil
}

// onOutgoingNack returns a downstream's own Interest to it and removes its in-record.
func (w *Worker) onOutgoingNack(e *pit.Entry, in *pit.In, reason ndn.NackReason) {
	if to := w.router.Face(in.Face); to != nil {
		w.sendNack(to, w.pit.Name(e), w.pit.Interest(in), in.Token(), reason)
	}
	w.removeInRecord(e, in)
}

// nackAll returns every downstream's Interest and ends the entry.
func (w *Worker) nackAll(e *pit.Entry, reason ndn.NackReason) {
	if reason == ndn.NackNoRoute && w.rescue(e) {
		return
	}
	for in := range w.pit.Ins(e) {
		w.onOutgoingNack(e, in, reason)
	}
	w.onInterestUnsatisfied(e)
}

// refuse returns an Interest that has no in-record.
func (w *Worker) refuse(p *packet, reason ndn.NackReason) {
	w.sendNack(p.face, p.interest.Name, p.frame.Fragment, p.frame.PitToken, reason)
}

func (w *Worker) sendNack(to *Face, name ndn.Name, interest, token []byte, reason ndn.NackReason) {
	if to.Link == PointToPoint {
		w.frame = ndn.Frame{Fragment: interest, PitToken: token, Nack: reason}
		to.workers[w.id].OutNacks++
		w.send(to, 0, name, &w.frame)
	}
}
