package bench

import (
	"sync/atomic"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A producer answers every Interest of a test.
type producer struct {
	link  link
	data  template
	out   burst
	count atomic.Int64
}

func (p *producer) receive(frames [][]byte) {
	var frame ndn.Frame
	var interest ndn.Interest
	for _, wire := range frames {
		if frame.Parse(wire) == nil && interest.Parse(frame.Fragment) == nil && len(interest.Name) >= idEnd {
			copy(p.data.wire[p.data.name:], interest.Name[:idEnd])
			p.out.add(&ndn.Frame{Fragment: p.data.wire, PitToken: frame.PitToken})
		}
	}
	p.count.Add(int64(len(p.out.sizes)))
	p.out.sendOn(p.link)
}
