// Package mgmt is the service under /localhost/nfd and /localhop/nfd: NFD's
// commands and datasets, and a few of our own. It is an application on internal faces.
package mgmt

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/engine"
	"github.com/ndnd-cached/ndnd-cached/fw/internal/face"
	"github.com/ndnd-cached/ndnd-cached/fw/internal/rib"
	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/trust"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A Disk is the tier behind the store in memory. Its methods may block, and are
// called from several goroutines, never while the workers rest.
type Disk interface {
	// List returns, in canonical order, the first limit packets under prefix whose
	// names follow after, which may be nil. It fills in Name, Size and FreshSeconds.
	List(prefix, after ndn.Name, limit int) ([]control.Cached, error)
	// Erase erases up to limit packets under prefix, and reports whether more remain.
	Erase(prefix ndn.Name, limit int) (erased int, more bool, err error)
	// Report need not fill in Hits.
	Report() control.DiskReport
}

// Parts are what a service manages and reports on.
type Parts struct {
	Engine *engine.Engine
	Faces  *face.Table
	// Disk is nil if there is no such tier.
	Disk Disk
	// Resolution may be called from any goroutine, and is never while the workers rest.
	Resolution func() control.ResolutionStats
}

// A Service manages one forwarder.
type Service struct {
	engine     *engine.Engine
	faces      *face.Table
	disk       Disk
	resolution func() control.ResolutionStats
	log        zerolog.Logger

	local, remote *door
	// app is that of the local door.
	app        *client.Client
	rib        *rib.Table
	verbs      map[verbName]verb
	access     atomic.Pointer[config.Access]
	maxRoutes  atomic.Int64
	events     eventStream
	advertiser *advertiser
	propagator *propagator
	learner    *learner
	static     staticRoutes
	refusals   zerolog.Logger

	shed, unauthorized atomic.Uint64

	ctx    context.Context // ends with the service
	cancel context.CancelFunc
	wg     sync.WaitGroup
}

// Start takes over the events of the faces, and answers until [Service.Close].
func Start(parts Parts, settings config.Management, log zerolog.Logger) (*Service, error) {
	s := &Service{
		engine: parts.Engine, faces: parts.Faces, disk: parts.Disk, resolution: parts.Resolution, log: log,
		local: newDoor(time.Minute, 65536), remote: newDoor(2*time.Minute, 1024),
		advertiser: newAdvertiser(), propagator: &propagator{wake: make(chan struct{}, 1), told: map[string]*registration{}},
		refusals: log.Sample(&zerolog.BurstSampler{Burst: 5, Period: 10 * time.Second}),
	}
	s.rib, s.verbs, s.learner = rib.New(routing{s}, 0), s.listVerbs(), newLearner(s)
	s.static = staticRoutes{create: s.faces.Create, faces: map[peer]core.FaceID{}, builtIn: s.strategies()}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	err := cmp.Or(s.open(s.local, face.InternalID, control.Name("")), s.faces.AddNullFaces())
	if err == nil {
		err = s.Configure(settings)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	s.app = s.local.app
	s.changeFIB([]rib.Change{{Prefix: control.Name(""), Face: face.InternalID}})
	s.engine.Control(func(r *core.Router, _ core.Time) { r.SetLearner(s.learner) })
	s.wg.Go(s.learner.run)
	s.wg.Go(s.watchFaces)
	s.wg.Go(s.propagate)
	s.wg.Go(func() { s.advertiser.run(s.ctx, s.app, s.refusals) })
	return s, nil
}

// Configure applies settings, or none of them if a key cannot be read.
func (s *Service) Configure(settings config.Management) error {
	access, err := config.LoadAccess(settings)
	if err != nil {
		return err
	}
	identities, err := config.LoadIdentities(settings.Propagate)
	if err != nil {
		return err
	}
	if access.Remote != nil && s.remote.app == nil {
		if err := s.open(s.remote, remoteID, remoteRIB); err != nil {
			return err
		}
	}
	for _, rules := range []*trust.Validator{access.Local["rib"].Rules, access.Remote["rib"].Rules, access.Announcements} {
		if rules != nil && rules.Unreadable() != nil {
			s.log.Warn().Err(rules.Unreadable()).Msg("a trust anchor cannot be read, so what it vouches for is refused")
		}
	}
	s.access.Store(&access)
	s.changeFIB([]rib.Change{{Prefix: remoteRIB, Face: remoteID, Remove: access.Remote == nil}})
	s.propagator.configure(&propagation{settings.Propagate, identities})
	s.maxRoutes.Store(int64(settings.MaxRoutes))
	s.rib.SetLimit(settings.MaxRoutes)
	s.advertiser.enable(settings.Readvertise)
	return nil
}

// Close stops the service and waits for its work to end.
func (s *Service) Close() {
	s.cancel()
	s.local.close()
	s.remote.close()
	s.wg.Wait()
	s.rib.Close()
	s.local.snapshots.clear()
	s.remote.snapshots.clear()
}

// routing connects the RIB to the forwarder.
type routing struct{ *Service }

func (r routing) HasFace(id core.FaceID) bool {
	_, open := r.faces.Get(id)
	return open
}

func (r routing) Update(entry rib.Entry, changes []rib.Change) {
	r.learner.observe(entry)
	r.changeFIB(changes)
	r.advertiser.observe(entry)
	r.propagator.observe(entry)
}
