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
	// and returns how many it had to drop. It must not block or keep the bytes.
	// Different lanes may call it at once.
	Transmit(lane int, now core.Time, frames []byte, sizes []int) (dropped int)
}

// An outbox gathers a batch's frames by face, so that each face costs one system call.
type outbox struct {
	bursts [maxBursts]burst
	used   int
	bytes  int
}

type burst struct {
	port   *port
	frames []byte
	sizes  []int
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
	b.frames, b.sizes = append(append(b.frames, header...), payload...), append(b.sizes, size)
	if o.bytes += size; o.bytes >= flushBytes || o.used == maxBursts {
		lane.flush()
	}
}

func (l *Lane) flush() {
	o := &l.outbox
	for i := range o.used {
		b := &o.bursts[i]
		l.worker.Dropped(core.DropSendQueue, b.port.sink.Transmit(l.id, l.now, b.frames, b.sizes))
		b.port.lanes[l.id].burst = nil
		*b = burst{frames: b.frames[:0], sizes: b.sizes[:0]}
	}
	o.used, o.bytes = 0, 0
}
