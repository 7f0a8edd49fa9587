package core

import (
	"github.com/ndnd-cached/ndnd-cached/internal/core/reliable"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// send encodes a frame for a face: whole if it fits, else in fragments or without optional headers.
// from is reported to applications that ask for the incoming face.
func (w *Worker) send(to *Face, from FaceID, name ndn.Name, f *ndn.Frame) {
	if !to.Local && IsControl(name) {
		w.counters.Control++
	}
	if to.LocalFields {
		f.IncomingFace = uint64(from)
	}
	if to.congested.Load() && to.congested.Swap(false) {
		f.CongestionMark = 1
	}
	w.header = f.AppendHeader(w.header[:0])
	room := to.MTU
	if to.Reliable {
		w.beginReliably(f)
		room -= reliable.Overhead
	}
	switch size := len(w.header) + len(f.Fragment); {
	case to.MTU != 0 && size > room:
		w.sendFragments(to, f)
	case size > ndn.MaxPacketSize:
		w.sendShed(to, f)
	default:
		w.transmit(to, f.Fragment)
	}
}

// sendBare is the short way for a packet that has no headers of its own. It
// reports false, and sends nothing, if the face or the name calls for [Worker.send].
func (w *Worker) sendBare(to *Face, name ndn.Name, wire []byte) bool {
	if to.LocalFields || to.Reliable || to.congested.Load() || IsControl(name) ||
		len(wire) > ndn.MaxPacketSize || to.MTU != 0 && len(wire) > to.MTU {
		return false
	}
	w.emit(to, nil, wire)
	return true
}

func (w *Worker) transmit(to *Face, payload []byte) {
	if to.Reliable {
		w.transmitReliably(to, payload)
	} else {
		w.emit(to, w.header, payload)
	}
}

func (w *Worker) emit(to *Face, header, payload []byte) {
	to.workers[w.id].OutBytes += uint64(len(header) + len(payload))
	to.Port.Send(w.id, header, payload)
}

// sendShed drops headers, least important first, until the frame fits a stream.
// A larger frame would make NFD close the face and ndn-cxx throw.
func (w *Worker) sendShed(to *Face, f *ndn.Frame) {
	for _, lighter := range [...]ndn.Frame{
		{Fragment: f.Fragment, Nack: f.Nack, PitToken: f.PitToken, IncomingFace: f.IncomingFace},
		{Fragment: f.Fragment, Nack: f.Nack, PitToken: f.PitToken},
		{Fragment: f.Fragment, Nack: f.Nack},
	} {
		if w.header = lighter.AppendHeader(w.header[:0]); len(w.header)+len(f.Fragment) <= ndn.MaxPacketSize {
			w.transmit(to, f.Fragment)
			return
		}
	}
	w.Dropped(DropTooLarge, 1)
}

// sendFragments puts all headers on fragment 0, where NFD reads them, and repeats
// the PIT token and the congestion mark, which ndnd reads from the last to arrive.
func (w *Worker) sendFragments(to *Face, f *ndn.Frame) {
	payload := f.Fragment
	later := ndn.Frame{PitToken: f.PitToken, CongestionMark: f.CongestionMark}
	room, laterRoom := w.fragmentRoom(to, f, payload), w.fragmentRoom(to, &later, payload)
	if room <= 0 {
		f.Tags, f.Announcement = nil, nil
		room = w.fragmentRoom(to, f, payload)
	}
	if room <= 0 || len(payload) > room+(maxFragments-1)*laterRoom {
		w.Dropped(DropTooLarge, 1)
		return
	}
	count := uint64(1 + (max(len(payload)-room, 0)+laterRoom-1)/laterRoom)
	first := to.sequence.Add(count) - count
	for index := range count {
		piece := payload[:min(room, len(payload))]
		f.Sequence, f.FragIndex, f.FragCount, f.Fragment = first+index, index, count, piece
		w.header = f.AppendHeader(w.header[:0])
		w.transmit(to, piece)
		f, payload, room = &later, payload[len(piece):], laterRoom
	}
}

// fragmentRoom returns how much of the payload fits beside the headers of f, whatever the fragment's number.
func (w *Worker) fragmentRoom(to *Face, f *ndn.Frame, payload []byte) int {
	widest := *f
	widest.Fragment, widest.FragIndex, widest.FragCount = payload, maxFragments-1, maxFragments
	w.header = widest.AppendHeader(w.header[:0])
	if to.Reliable {
		return to.MTU - len(w.header) - reliable.FragmentOverhead
	}
	return to.MTU - len(w.header)
}
