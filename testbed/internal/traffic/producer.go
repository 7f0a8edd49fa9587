package traffic

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A producer answers every Interest under its prefix at once, and like a stock one sends no tags.
type producer struct {
	*Hosts
	port   core.Port
	prefix ndn.Name
}

func (p *producer) Receive(_ time.Duration, wire []byte) {
	if p.frame.Parse(wire) != nil || !p.frame.IsInterest() || p.frame.Nack != 0 || p.interest.Parse(p.frame.Fragment) != nil ||
		!p.interest.Name.HasPrefix(p.prefix) {
		return
	}
	if p.Measuring() {
		p.tally.produced++
	}
	p.packet = p.catalogue.AppendData(p.packet[:0], p.interest.Name)
	p.send(p.port, &ndn.Frame{Fragment: p.packet, PitToken: p.frame.PitToken})
}
