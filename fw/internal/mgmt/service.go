// Package mgmt is the service under /localhost/nfd: NFD's commands and
// datasets, and a few of our own. It is an application on an internal face, so
// the send queue of that face bounds the requests that wait for it.
package mgmt

import (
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

// maxBlocking bounds the requests that wait for a peer or for the disk.
const maxBlocking = 64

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

	app        *client.Client
	rib        *rib.Table
	verbs      map[verbName]verb
	access     access
	snapshots  snapshots
	events     eventStream
	advertiser *advertiser
	static     staticRoutes
	refusals   zerolog.Logger
	blocking   atomic.Int32

	ctx    context.Context // ends with the service
	cancel context.CancelFunc
	wg     sync.WaitGroup
}

// Start takes over the events of the faces, and answers until [Service.Close].
func Start(parts Parts, settings config.Management, log zerolog.Logger) (*Service, error) {
	s := &Service{
		engine: parts.Engine, faces: parts.Faces, disk: parts.Disk, resolution: parts.Resolution, log: log,
		advertiser: newAdvertiser(), access: newAccess(time.Now()),
		refusals: log.Sample(&zerolog.BurstSampler{Burst: 5, Period: 10 * time.Second}),
	}
	s.rib, s.verbs = rib.New(routing{s}, 0), s.listVerbs()
	s.static = staticRoutes{create: s.faces.Create, faces: map[peer]core.FaceID{}, builtIn: s.strategies()}
	if err := s.Configure(settings); err != nil {
		return nil, err
	}
	conn, _, err := s.faces.Pipe(face.InternalID, true)
	if err != nil {
		return nil, err
	}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	s.app = client.New(conn)
	s.app.Handle(control.Name(""), s.dispatch)
	s.changeFIB([]rib.Change{{Prefix: control.Name(""), Face: face.InternalID}})
	s.wg.Go(s.watchFaces)
	s.wg.Go(func() { s.advertiser.run(s.ctx, s.app, s.refusals) })
	return s, nil
}

// Configure applies settings, or none of them if a key cannot be read.
func (s *Service) Configure(settings config.Management) error {
	if err := s.access.configure(settings); err != nil {
		return err
	}
	s.rib.SetLimit(settings.MaxRoutes)
	s.advertiser.enable(settings.Readvertise)
	return nil
}

// Close stops the service and waits for its work to end.
func (s *Service) Close() {
	s.cancel()
	s.app.Close()
	s.wg.Wait()
	s.rib.Close()
	s.snapshots.clear()
}

// routing connects the RIB to the forwarder.
type routing struct{ *Service }

func (r routing) HasFace(id core.FaceID) bool {
	_, open := r.faces.Get(id)
	return open
}

func (r routing) Update(entry rib.Entry, changes []rib.Change) {
	r.changeFIB(changes)
	r.advertiser.observe(entry)
}
