package resolve

import (
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
)

// A Station ties services straight to a router of one worker, for virtual time.
// The router's driver calls [Station.Run] after each call of that worker, and at [Station.Deadline].
type Station struct {
	worker   *core.Worker
	nextFace core.FaceID
	now      core.Time
	berths   []*berth
	agent    *Agent
	nodes    []*Node
}

// A berth is one service with its face.
type berth struct {
	service Service
	face    core.Face
	// due is when to call Advance: at once if it is 0.
	due core.Time
	// inbox holds what the worker sent, which must not call back into it.
	inbox, spare frames
}

// frames are kept back to back.
type frames struct {
	bytes []byte
	ends  []int
}

// Send implements [core.Port].
func (b *berth) Send(_ int, header, payload []byte) {
	b.inbox.bytes = append(append(b.inbox.bytes, header...), payload...)
	b.inbox.ends, b.due = append(b.inbox.ends, len(b.inbox.bytes)), 0
}

// NewStation returns a station whose faces take the ids from firstFace on.
func NewStation(worker *core.Worker, firstFace core.FaceID) *Station {
	return &Station{worker: worker, nextFace: firstFace}
}

func (s *Station) newBerth(outlet *Outlet) *berth {
	b := &berth{}
	b.face.ID, b.face.Port, b.face.Local = s.nextFace, b, true
	s.worker.Router().AddFace(&b.face)
	s.nextFace, s.berths = s.nextFace+1, append(s.berths, b)
	outlet.Send = func(frame []byte) { s.worker.Receive(s.now, &b.face, frame) }
	return b
}

// AddNode starts a resolver. It fills in the outlet's Send.
func (s *Station) AddNode(config NodeConfig) {
	b := s.newBerth(&config.Outlet)
	node := NewNode(config)
	b.service, s.nodes = node, append(s.nodes, node)
	s.worker.Router().AddNextHop(s.now, Prefix(config.Name), core.NextHop{Face: &b.face})
}

// AddAgent starts the router's agent. It fills in the outlet's Send, Wake, Router and Enter.
func (s *Station) AddAgent(config AgentConfig) {
	b := s.newBerth(&config.Outlet)
	config.Router = s.worker.Router()
	config.Wake = func() { b.due = 0 }
	config.Enter = func(_ int, use func(*core.Worker, core.Time)) { use(s.worker, s.now) }
	s.agent = NewAgent(config)
	b.service = s.agent
	s.worker.SetAgent(s.agent)
}

// Run lets the services work until none has anything to do now.
func (s *Station) Run(now core.Time) {
	for s.now = now; s.Deadline() <= now; {
		for _, b := range s.berths {
			if b.due <= now {
				b.run(now)
			}
		}
	}
}

func (b *berth) run(now core.Time) {
	arrived, start := b.inbox, 0
	b.inbox, b.due = frames{b.spare.bytes[:0], b.spare.ends[:0]}, core.Never
	for _, end := range arrived.ends {
		b.service.Receive(now, arrived.bytes[start:end])
		start = end
	}
	next := b.service.Advance(now)
	b.spare, b.due = arrived, min(b.due, next)
}

// Deadline returns when a service next has work.
func (s *Station) Deadline() core.Time {
	next := core.Never
	for _, b := range s.berths {
		next = min(next, b.due)
	}
	return next
}

// Stats returns the counters of all services.
func (s *Station) Stats() (stats control.ResolutionStats) {
	if s.agent != nil {
		stats.Agent = new(s.agent.Stats())
	}
	for _, node := range s.nodes {
		stats.Resolvers = append(stats.Resolvers, node.Stats())
	}
	return stats
}
