package core

import (
	"github.com/ndnd-cached/ndnd-cached/internal/table/prefetch"
	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

// A large store lies outside the processor's cache, and a lookup is a chain of waits: for the index,
// the record and the packet. So frames go through the links of that chain together, and wait only once.

const (
	// queueLength is the most frames that go through the stages together.
	queueLength = 32
	// lookahead is how many frames before its turn a stored packet is asked for. To ask for
	// all at once would wait for the memory's bandwidth, with no work to do meanwhile.
	lookahead = 2
	// usualHead is enough of a frame for most names.
	usualHead = 64
	// maxPrefetch is where the processor has noticed by itself that a packet is read in sequence.
	maxPrefetch = 1536
)

// A queued frame waits for [Worker.Drain].
type queued struct {
	face   *Face
	sender uint64
	wire   []byte
	// hash is that of the name, and kind the packet's type. Both are 0 unless the frame seems to hold a whole packet.
	hash uint64
	kind byte
	// slot is the stored packet that the frame will probably read or replace, and stored its bytes.
	slot   policy.Slot
	stored []byte
}

// Enqueue is [Worker.Receive] for a frame that comes with others. It has the same outcome,
// but may put the work off. So wire must stay as it is, and the face open, until [Worker.Drain].
// On a shared link, sender keeps the fragments of different neighbours apart.
func (w *Worker) Enqueue(now Time, face *Face, sender uint64, wire []byte) {
	q := &w.queue[w.queued]
	q.face, q.sender, q.wire = face, sender, wire
	prefetch.Bytes(wire[:min(len(wire), usualHead)])
	if w.queued++; w.queued == queueLength {
		w.Drain(now)
	}
}

// Drain runs the frames that wait through the pipeline, in their order.
func (w *Worker) Drain(now Time) {
	queue := w.queue[:w.queued]
	if w.queued = 0; len(queue) > 1 {
		w.hashAll(queue)
		w.guessAll(queue)
	}
	for i := range queue {
		if i+lookahead < len(queue) {
			prefetch.Bytes(queue[i+lookahead].stored)
		}
		q := &queue[i]
		if w.now, w.input = now, q.wire; w.onIncomingFrame(&w.packet, q.face, q.sender, q.wire) {
			if w.packet.hash = q.hash; q.kind == 0 {
				w.packet.hash = w.router.hashPacket(w.packet.frame.Fragment)
			}
			w.dispatch(&w.packet, nil)
		}
	}
	clear(queue)
	w.input = nil
}

// IsInput tells a [Port] whether a payload is the whole of an enqueued frame, and so the driver's own memory.
func (w *Worker) IsInput(payload []byte) bool {
	return len(payload) == len(w.input) && len(payload) > 0 && &payload[0] == &w.input[0]
}

// hashAll hashes the names, and asks for their places in the store's index.
func (w *Worker) hashAll(queue []queued) {
	for i := range queue {
		q := &queue[i]
		if packet := wholePacket(q.wire); len(packet) > 0 {
			q.hash, q.kind = w.router.hashPacket(packet), packet[0]
			w.store.PrefetchKey(policy.Key(q.hash))
		}
	}
}

// wholePacket returns the network packet of a valid frame, or nothing if that may be only a piece of one.
func wholePacket(wire []byte) []byte {
	if len(wire) == 0 || wire[0] != tlv.LpPacket {
		return wire
	}
	_, fields, _, _ := tlv.Next(wire)
	for len(fields) > 0 {
		typ, value, rest, _ := tlv.Next(fields)
		if typ == tlv.FragCount {
			break
		} else if typ == tlv.Fragment && len(rest) == 0 {
			return value
		}
		fields = rest
	}
	return nil
}

// guessAll finds the packet that each Interest will hit and each Data evict, first its record and then its bytes.
func (w *Worker) guessAll(queue []queued) {
	victim := policy.NoSlot
	for i := range queue {
		switch q := &queue[i]; {
		case w.router.owner(q.hash) != w.id:
		case q.kind == tlv.Interest:
			q.slot = w.store.GuessHit(policy.Key(q.hash))
		case q.kind == tlv.Data:
			victim = w.store.GuessVictim(victim)
			q.slot = victim
		}
	}
	for i := range queue {
		q := &queue[i]
		if q.slot == policy.NoSlot {
			continue
		}
		if q.kind == tlv.Data {
			w.store.PrefetchEviction(q.slot)
		}
		wire := w.store.Wire(q.slot)
		q.stored = wire[:min(len(wire), maxPrefetch)]
		prefetch.Record(&wire[0]) // the name, which is needed first
	}
}
