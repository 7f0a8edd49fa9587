package core

import (
	"bytes"
	"cmp"
	"slices"
	"sync"

	"github.com/ndnd-cached/ndnd-cached/internal/core/reliable"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A reliableLink is the state of a [Face.Reliable]. Every worker sends on it and any may
// receive its acknowledgements, so it has the packet path's only shared lock.
type reliableLink struct {
	mu sync.Mutex
	reliable.Link
	started bool
	// watchers has a bit for each worker that has the face among its links.
	watchers uint64
}

// A linkWatch is the reliable faces that a worker has left with something to do later.
type linkWatch struct {
	faces []*Face
	due   Time
	// sending is the packet whose frames are being transmitted.
	sending *reliable.Packet
	seen    reliable.Seen
}

// withLink runs use on a face's link, and sees to the link's timers afterwards.
func (w *Worker) withLink(face *Face, use func(*reliable.Link, reliable.Outlet)) {
	l := &face.link
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.started {
		l.Start(w.nonces.Uint64() >> 1)
		l.started = true
	}
	l.MTU = cmp.Or(face.MTU, ndn.MaxPacketSize)
	use(&l.Link, func(header, payload []byte) { w.emit(face, header, payload) })
	deadline := l.Deadline()
	if bit := uint64(1) << w.id; deadline != Never && l.watchers&bit == 0 {
		l.watchers, w.links.faces = l.watchers|bit, append(w.links.faces, face)
	}
	w.links.due = min(w.links.due, deadline)
}

// beginReliably precedes the transmission of a packet's frames.
func (w *Worker) beginReliably(f *ndn.Frame) {
	w.links.sending = new(reliable.Packet)
	if f.IsInterest() && f.Nack == 0 {
		w.links.sending.Interest = bytes.Clone(f.Fragment)
	}
}

func (w *Worker) transmitReliably(to *Face, payload []byte) {
	w.withLink(to, func(l *reliable.Link, out reliable.Outlet) {
		if !l.Send(w.now, out, w.links.sending, to.sequence.Add(1)-1, w.header, payload) {
			w.counters.Unprotected++
		}
	})
}

// receiveReliably takes a frame's acknowledgements, acknowledges it, and reports whether it is new.
// A face that is not reliable itself acknowledges at once, so that its peer need not repeat.
func (w *Worker) receiveReliably(face *Face, sender uint64, f *ndn.Frame, wire []byte) bool {
	if face.Reliable {
		w.withLink(face, func(l *reliable.Link, out reliable.Outlet) { l.Receive(w.now, out, wire) })
	} else {
		w.header = reliable.AppendAcks(w.header[:0], f.TxSequence)
		w.emit(face, w.header, nil)
	}
	if f.HasTxSequence && len(f.Fragment) > 0 && w.links.seen.Again(w.now, w.router.hashSeed^uint64(face.ID)<<32^sender, f) {
		w.Dropped(DropLinkDuplicate, 1)
		return false
	}
	return true
}

func (w *Worker) expireLinks() {
	faces := slices.Clone(w.links.faces)
	w.links.faces, w.links.due = w.links.faces[:0], Never
	for _, face := range faces {
		var repeated int
		var lost []*reliable.Packet
		w.withLink(face, func(l *reliable.Link, out reliable.Outlet) {
			if face.link.watchers &^= 1 << w.id; !face.Reliable || w.router.Face(face.ID) != face {
				*l, face.link.started = reliable.Link{}, false
			}
			repeated, lost = l.Expire(w.now, out)
		})
		w.counters.Repeated += uint64(repeated)
		w.Dropped(DropLinkLost, len(lost))
		for _, packet := range lost {
			if packet.Interest != nil {
				w.reportLost(face, packet.Interest)
			}
		}
	}
}

// reportLost takes an Interest that a link gave up to the owner of its name.
func (w *Worker) reportLost(to *Face, interest []byte) {
	p := &w.packet
	p.face, p.frame, p.decoded, p.tour = to, ndn.Frame{Fragment: interest}, true, tour{lost: true}
	if p.parse() == nil {
		p.hash = w.router.hashInterest(&p.interest)
		w.dispatch(p, nil)
	}
}
