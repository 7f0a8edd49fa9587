package mgmt

import (
	"bytes"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/rib"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/trust"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// As in NFD, these bound the lifetime that our own announcements promise.
const leastPromised, mostPromised = 15 * time.Second, time.Hour

// maxLessons bounds the changes that wait for the RIB, and maxFetching those that wait for certificates.
const maxLessons, maxFetching = 256, 8

// A learner is the [core.Learner]. The workers cannot wait for the RIB, which waits for them,
// so it keeps apart what they ask about, and queues what they change.
type learner struct {
	*Service
	lessons  chan func()
	fetching chan struct{}

	mu sync.RWMutex
	// origins leaves out the prefixes that have no announcement and never expire.
	origins map[string]origin
}

// An origin is the announcement of a prefix that lasts longest, if it has any, and when its last route expires.
type origin struct {
	announcement []byte
	expires      time.Time
}

func newLearner(s *Service) *learner {
	return &learner{Service: s, lessons: make(chan func(), maxLessons), fetching: make(chan struct{}, maxFetching), origins: map[string]origin{}}
}

func (l *learner) run() {
	for {
		select {
		case <-l.ctx.Done():
			return
		case lesson := <-l.lessons:
			lesson()
		}
	}
}

func (l *learner) observe(entry rib.Entry) {
	var o origin
	var announcedUntil time.Time
	lasting := len(entry.Routes) == 0
	for _, r := range entry.Routes {
		if lasting = lasting || r.Expires.IsZero(); r.Expires.After(o.expires) {
			o.expires = r.Expires
		}
		if r.Announcement != nil && (o.announcement == nil || r.Expires.After(announcedUntil)) {
			o.announcement, announcedUntil = r.Announcement, r.Expires
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if lasting && o.announcement == nil {
		delete(l.origins, string(entry.Prefix))
	} else {
		l.origins[string(entry.Prefix)] = o
	}
}

func (l *learner) originOf(prefix ndn.Name) (o origin, known bool) {
	l.mu.RLock()
	defer l.mu.RUnlock()
	o, known = l.origins[string(prefix)]
	return o, known
}

func (*learner) Covers(wire []byte, name ndn.Name) bool {
	a, err := control.ParseAnnouncement(wire)
	return err == nil && name.HasPrefix(a.Prefix)
}

func (l *learner) Announcement(prefix ndn.Name) []byte {
	o, known := l.originOf(prefix)
	if o.announcement != nil {
		return o.announcement
	}
	promised := mostPromised
	if known {
		promised = min(max(time.Until(o.expires), leastPromised), mostPromised)
	}
	return control.Announce(prefix, promised, time.Now())
}

func (l *learner) Learn(face core.FaceID, wire []byte) bool {
	rules := l.access.Load().Announcements
	if rules == nil {
		return false
	}
	wire = bytes.Clone(wire)
	return offer(l.lessons, func() { l.learn(rules, face, wire) })
}

func (l *learner) learn(rules *trust.Validator, face core.FaceID, wire []byte) {
	err := checkAnnouncement(rules, wire, atHand)
	if !errors.Is(err, errWouldFetch) || !offer(l.fetching, struct{}{}) {
		l.adopt(face, wire, err)
		return
	}
	l.wg.Go(func() {
		ctx, cancel := context.WithTimeout(l.ctx, chainPatience)
		defer cancel()
		l.adopt(face, wire, checkAnnouncement(rules, wire, l.local.fetcher(ctx, l.neighbour(face))))
		<-l.fetching
	})
}

// adopt adds the route of an announcement, unless its check ended in err.
func (l *learner) adopt(face core.FaceID, wire []byte, err error) {
	if err == nil {
		_, err = l.registerAnnounced(face, wire, core.LearntLifetime)
	}
	if err != nil {
		l.refusals.Warn().Uint64("face", uint64(face)).Err(err).Msg("no route was learnt from an announcement")
		lane := l.engine.NextLane()
		worker, _ := lane.Enter()
		worker.Dropped(core.DropAnnouncement, 1)
		lane.Leave()
	}
}

func (l *learner) Unlearn(face core.FaceID, prefix ndn.Name) bool {
	if o, _ := l.originOf(prefix); o.announcement == nil {
		return true
	}
	prefix = prefix.Clone()
	return offer(l.lessons, func() { l.rib.Remove(prefix, face, control.OriginAnnouncement) })
}

// offer sends unless that would block.
func offer[T any](to chan<- T, value T) bool {
	select {
	case to <- value:
		return true
	default:
		return false
	}
}
