// Package reliable is NDNLPv2's link reliability. It numbers the frames of one link,
// acknowledges the peer's, and repeats its own a few times until they are acknowledged.
// It works on encoded frames, below fragmentation, so every header survives it.
// It does no I/O and reads no clock.
package reliable

import (
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
)

const (
	// These three are NFD's.
	maxRepeats = 3
	ackDelay   = 5 * time.Millisecond
	// A frame is lost once this many later ones are acknowledged.
	lossThreshold = 3

	// The timeout follows RFC 6298. Its bounds are far below the RFC's and NFD's,
	// so that a link is repaired before a consumer loses patience.
	firstTimeout = 250 * time.Millisecond
	margin       = 5 * ackDelay
	maxTimeout   = 2 * time.Second

	// maxAcks that wait are sent at once.
	maxAcks = 32
	// maxFrames and maxBytes bound what a link keeps for repeating.
	maxFrames = 8192
	maxBytes  = 4 << 20
)

// An Outlet sends one frame, which is header followed by payload. It must copy what it keeps.
type Outlet func(header, payload []byte)

// A Packet ties together the frames of one network packet. Once one is given up, all are.
type Packet struct {
	// Interest is the encoded packet if that is an Interest, and else nil.
	Interest []byte
	lost     bool
}

// A Link is one end of a link. The zero Link needs only its MTU.
type Link struct {
	// MTU is the largest frame.
	MTU int

	// sent has an entry for each TxSequence from first on.
	sent  []transmission
	first uint64
	bytes int
	// highest holds the highest acknowledged TxSequences plus 1, in falling order.
	highest [lossThreshold]uint64
	// overtaken is the TxSequence up to which losses by that rule have been handled.
	overtaken           uint64
	smoothed, variation time.Duration
	// repeatAt is no later than the next timeout, while sent is not empty.
	repeatAt time.Duration

	acks   []uint64
	ackAt  time.Duration
	header []byte
}

// A kept frame waits for the acknowledgement of any of its transmissions.
type kept struct {
	parts
	packet  *Packet
	repeats int
	acked   bool
}

func (k *kept) done() bool { return k.acked || k.packet.lost }

// Each transmission has its own TxSequence, so even that of a repeated frame times a round trip.
type transmission struct {
	frame    *kept
	at       time.Duration
	repeated bool
	acked    bool
}

// Start sets the first TxSequence. On a shared link, ends should start far apart.
func (l *Link) Start(txSequence uint64) { *l = Link{MTU: l.MTU, first: txSequence} }

// Send sends a frame of p. It gets the given Sequence unless it has one. Send reports false if it
// could not keep the frame, for lack of room in it or in the link, and so sent it as it is.
func (l *Link) Send(now time.Duration, out Outlet, p *Packet, sequence uint64, header, payload []byte) bool {
	frame := &kept{parts: split(sequence, header, payload), packet: p}
	if frame.size() > l.MTU || len(l.sent) >= maxFrames || l.bytes+frame.size() > maxBytes {
		out(header, payload)
		return false
	}
	if len(l.sent) == 0 {
		l.repeatAt = pit.Never
	}
	l.transmit(now, out, frame)
	return true
}

func (l *Link) transmit(now time.Duration, out Outlet, frame *kept) {
	riders := min(len(l.acks), max(l.MTU-frame.size(), 0)/fieldSize)
	txSequence := l.first + uint64(len(l.sent))
	l.header = frame.appendHeader(l.header[:0], l.acks[:riders], txSequence)
	l.acks = slices.Delete(l.acks, 0, riders)
	l.sent, l.bytes = append(l.sent, transmission{frame: frame, at: now}), l.bytes+frame.size()
	l.repeatAt = min(l.repeatAt, now+l.timeout(frame, txSequence))
	out(l.header, frame.payload)
}

// timeout is a little longer for some frames, so that a burst that was lost together is not repeated together.
func (l *Link) timeout(frame *kept, txSequence uint64) time.Duration {
	base := firstTimeout
	if l.smoothed != 0 {
		base = l.smoothed + max(4*l.variation, margin)
	}
	return min(base<<frame.repeats, max(base, maxTimeout)) + margin*time.Duration(txSequence%8)/16
}

// Receive takes the acknowledgements and the TxSequence of a frame that parses.
func (l *Link) Receive(now time.Duration, out Outlet, wire []byte) {
	for number, isAck := range numbers(wire) {
		if isAck {
			l.onAck(now, number)
			continue
		}
		if l.acks = append(l.acks, number); len(l.acks) == 1 {
			l.ackAt = now + ackDelay
		}
	}
	if l.trim(); len(l.acks) >= maxAcks {
		l.flushAcks(out)
	}
	if len(l.sent) > 0 && l.highest[lossThreshold-1] > max(l.first+1, l.overtaken) {
		l.overtaken, l.repeatAt = l.highest[lossThreshold-1], now
	}
}

func (l *Link) onAck(now time.Duration, txSequence uint64) {
	index := txSequence - l.first
	if index >= uint64(len(l.sent)) || l.sent[index].acked {
		return
	}
	t := &l.sent[index]
	t.acked, t.frame.acked = true, true
	if delay := max(now-t.at, 1); l.smoothed == 0 {
		l.smoothed, l.variation = delay, delay/2
	} else {
		l.variation += ((l.smoothed - delay).Abs() - l.variation) / 4
		l.smoothed += (delay - l.smoothed) / 8
	}
	for i, number := 0, txSequence+1; i < lossThreshold; i++ {
		l.highest[i], number = max(l.highest[i], number), min(l.highest[i], number)
	}
}

func (l *Link) trim() {
	for ; len(l.sent) > 0 && l.sent[0].frame.done(); l.first++ {
		l.bytes -= l.sent[0].frame.size()
		l.sent[0], l.sent = transmission{}, l.sent[1:]
	}
}

func (l *Link) flushAcks(out Outlet) {
	for some := range slices.Chunk(l.acks, max((l.MTU-maxHeaderSize)/fieldSize, 1)) {
		l.header = AppendAcks(l.header[:0], some...)
		out(l.header, nil)
	}
	l.acks = l.acks[:0]
}

// Deadline returns when [Link.Expire] next has work, or [pit.Never].
func (l *Link) Deadline() time.Duration {
	deadline := pit.Never
	if len(l.sent) > 0 {
		deadline = l.repeatAt
	}
	if len(l.acks) > 0 {
		deadline = min(deadline, l.ackAt)
	}
	return deadline
}

// Expire repeats and acknowledges what is due. It returns how many frames it repeated, and the packets that it gave up.
func (l *Link) Expire(now time.Duration, out Outlet) (repeated int, lost []*Packet) {
	if len(l.sent) > 0 && l.repeatAt <= now {
		l.repeatAt = pit.Never
		for i := range len(l.sent) {
			t, txSequence := &l.sent[i], l.first+uint64(i)
			switch due := t.at + l.timeout(t.frame, txSequence); {
			case t.repeated || t.frame.done():
			case due > now && txSequence+1 >= l.overtaken:
				l.repeatAt = min(l.repeatAt, due)
			case t.frame.repeats == maxRepeats:
				t.frame.packet.lost, lost = true, append(lost, t.frame.packet)
			default:
				t.repeated, t.frame.repeats, repeated = true, t.frame.repeats+1, repeated+1
				l.transmit(now, out, t.frame)
			}
		}
		l.trim()
	}
	if len(l.acks) > 0 && l.ackAt <= now {
		l.flushAcks(out)
	}
	return repeated, lost
}
