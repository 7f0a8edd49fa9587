package engine

import "github.com/ndnd-cached/ndnd-cached/internal/core"

const (
	// flushBytes bounds what a lane gathers, so that it is still in the processor's cache when sent.
	flushBytes = 256 << 10
	// maxBursts bounds the faces that it gathers for.
	maxBursts = 64
)

// A Sink is the transport behind a face.
type Sink interface {
	// Transmit takes the frames that one lane gathered for the face, back to back,
	// and returns how many it had to drop. It must not block, or change or keep the bytes.
	// Different lanes may call it at once.
	Transmit(lane int, now core.Time, frames []byte, sizes []int) (dropped int)
}

// An outbox gathers a batch's frames by face, so that each face costs one system call.
type outbox struct {
	bursts [maxBursts]burst
	used   int
	bytes  int
}

// A burst is the frames for one face. While they leave as they came, and lay
// back to back then, they are sent from where they were received.
type burst struct {
	port         *port
	lent, copied []byte // one of them is empty
	sizes        []int
}

// borrow adds a received frame without copying it, if it can.
func (b *burst) borrow(frame []byte) bool {
	switch end := len(b.lent); {
	case len(b.sizes) == 0:
		b.lent = frame
	case end+len(frame) <= cap(b.lent) && &b.lent[:end+1][end] == &frame[0]:
		b.lent = b.lent[:end+len(frame)]
	default:
		return false
	}
	return true
}

func (b *burst) copy(header, payload []byte) {
	if b.lent != nil {
		b.copied, b.lent = append(b.copied, b.lent...), nil
	}
	if len(header) > 0 {
		b.copied = append(b.copied, header...)
	}
	b.copied = append(b.copied, payload...)
}

func (b *burst) frames() []byte {
	if b.lent != nil {
		return b.lent
	}
	return b.copied
}

type port struct {
	engine *Engine
	sink   Sink
	lanes  []portLane
}

// A portLane is one lane's state of a port, on a cache line of its own.
type portLane struct {
	burst *burst // while the lane has frames for the port
	_     [56]byte
}

// NewPort returns the port for a face that sends to sink.
func (e *Engine) NewPort(sink Sink) core.Port {
	return &port{engine: e, sink: sink, lanes: make([]portLane, len(e.lanes))}
}

func (p *port) Send(worker int, header, payload []byte) {
	lane := p.engine.lanes[worker]
	o, own := &lane.outbox, &p.lanes[worker]
	if own.burst == nil {
		own.burst, o.used = &o.bursts[o.used], o.used+1
		own.burst.port = p
	}
	b, size := own.burst, len(header)+len(payload)
	if len(header) > 0 || !lane.worker.IsInput(payload) || !b.borrow(payload) {
		b.copy(header, payload)
	}
	b.sizes = append(b.sizes, size)
	if o.bytes += size; o.bytes >= flushBytes || o.used == maxBursts {
		lane.flush()
	}
}

func (l *Lane) flush() {
	o := &l.outbox
	for i := range o.used {
		b := &o.bursts[i]
		l.worker.Dropped(core.DropSendQueue, b.port.sink.Transmit(l.id, l.now, b.frames(), b.sizes))
		b.port.lanes[l.id].burst = nil
		*b = burst{copied: b.copied[:0], sizes: b.sizes[:0]}
	}
	o.used, o.bytes = 0, 0
}
