package sim

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/belady"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/network"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

// firstFace leaves the ids below it to their reserved meanings, as a daemon does.
const firstFace = 256

// A router is a core with one worker, and takes no time to forward.
type router struct {
	*core.Router
	worker     *core.Worker
	links      config.Faces
	strategies []config.Strategy
	faces      map[int]*face // by neighbour
	alarm      *network.Alarm
	// oracle is nil unless the replacement is belady.
	oracle *belady.Cache
	// companion is nil unless something runs beside the core.
	companion companion
}

// A companion is a part of a router that runs after each call of its core, and has timers of its own.
type companion interface {
	Run(now core.Time)
	Deadline() core.Time
}

func newRouter(cfg config.Daemon, clock *network.Clock) *router {
	r := &router{
		Router: core.New(core.Config{Workers: 1, Seed: uint64(cfg.Seed)}, cfg.Core()),
		links:  cfg.Faces, strategies: cfg.Strategies, faces: map[int]*face{},
	}
	r.worker, r.alarm = r.Workers()[0], clock.NewAlarm(r.onAlarm)
	return r
}

func (r *router) connect(to topology.Hop, port core.Port) *face {
	f := &face{Face: &core.Face{ID: core.FaceID(firstFace + len(r.faces)), Port: port}, router: r, to: to}
	f.MTU, f.Reliable = r.links.UDPMTU, r.links.Reliability
	r.AddFace(f.Face)
	r.faces[to.Node] = f
	return f
}

func (r *router) onAlarm(now time.Duration) {
	r.worker.Expire(now)
	r.settle(now)
}

// settle follows each call of the core.
func (r *router) settle(now time.Duration) {
	if r.companion != nil {
		r.companion.Run(now)
		r.alarm.RingBy(r.companion.Deadline())
	}
	r.alarm.RingBy(r.worker.Deadline())
}

type face struct {
	*core.Face
	router *router
	to     topology.Hop
}

func (f *face) Receive(now time.Duration, frame []byte) {
	f.router.worker.Receive(now, f.Face, frame)
	f.router.settle(now)
}
