package sim

import (
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/network"
)

// announcedAt stands for the time of day in an announcement's name, and takes as many bytes.
var announcedAt = time.UnixMilli(1 << 40)

// A learner is the [core.Learner] of a router that trusts every announcement.
// It may not call the core from the packet path, so its alarm does that.
type learner struct {
	router *router
	clock  *network.Clock
	alarm  *network.Alarm
	routes []learntRoute
}

type learntRoute struct {
	prefix    ndn.Name
	face      core.FaceID
	expiry    time.Duration
	installed bool
}

func (r *router) startLearning(clock *network.Clock) {
	l := &learner{router: r, clock: clock}
	l.alarm = clock.NewAlarm(l.onAlarm)
	r.SetLearner(l)
}

func (*learner) Covers([]byte, ndn.Name) bool { return true }

func (*learner) Announcement(prefix ndn.Name) []byte {
	return control.Announce(prefix, time.Hour, announcedAt)
}

func (l *learner) Learn(face core.FaceID, wire []byte) bool {
	a, err := control.ParseAnnouncement(wire)
	if err == nil && !l.renew(face, a.Prefix, core.LearntLifetime) {
		l.routes = append(l.routes, learntRoute{prefix: a.Prefix, face: face, expiry: l.clock.Now() + core.LearntLifetime})
		l.alarm.RingBy(l.clock.Now())
	}
	return err == nil
}

func (l *learner) Unlearn(face core.FaceID, prefix ndn.Name) bool {
	l.renew(face, prefix, 0)
	return true
}

// renew gives a route a new lifetime, and reports whether there is such a route.
func (l *learner) renew(face core.FaceID, prefix ndn.Name, lifetime time.Duration) bool {
	at := slices.IndexFunc(l.routes, func(r learntRoute) bool { return r.face == face && r.prefix.Equal(prefix) })
	if at >= 0 {
		l.routes[at].expiry = l.clock.Now() + lifetime
		l.alarm.RingBy(l.routes[at].expiry)
	}
	return at >= 0
}

func (l *learner) onAlarm(now time.Duration) {
	kept := l.routes[:0]
	for _, route := range l.routes {
		face := l.router.Face(route.face)
		if route.expiry <= now {
			l.router.RemoveNextHop(route.prefix, face)
			continue
		}
		if !route.installed {
			l.router.AddNextHop(now, route.prefix, core.NextHop{Face: face, Cost: core.AnnouncedCost})
		}
		route.installed = true
		kept = append(kept, route)
		l.alarm.RingBy(route.expiry)
	}
	l.routes = kept
	l.router.settle(now)
}
