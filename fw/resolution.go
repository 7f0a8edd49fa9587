package fw

import (
	"cmp"
	"fmt"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/disk"
	"github.com/ndnd-cached/ndnd-cached/internal/resolve"
	"github.com/ndnd-cached/ndnd-cached/internal/resolve/drive"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
)

// resolution holds the services of name resolution, each behind a face of its own.
type resolution struct {
	// mu lets management ask for the counters while the services start.
	mu        sync.Mutex
	agent     *resolve.Agent // nil unless the router has resolvers
	resolvers []*drive.Resolver
}

func (f *Forwarder) startResolution() error {
	f.resolution.mu.Lock()
	defer f.resolution.mu.Unlock()
	settings := &f.config.Resolution
	for i := range settings.Nodes {
		if err := f.startResolver(&settings.Nodes[i]); err != nil {
			return fmt.Errorf("resolver %s: %w", settings.Nodes[i].Name, err)
		}
	}
	if len(settings.Homes) > 0 {
		f.engine.Control(func(r *core.Router, _ core.Time) {
			setAgent(r, resolve.NewHomes(r, settings.Name, settings.Homes, time.Duration(settings.Timeout)))
		})
	}
	if len(settings.Resolvers) == 0 {
		return nil
	}
	return f.startAgent(settings)
}

func (f *Forwarder) startResolver(cfg *config.Resolver) error {
	settings, err := config.ResolverSettings(cfg)
	if err != nil {
		return err
	}
	resolver, err := drive.NewResolver(settings, f.log)
	if err != nil {
		return err
	}
	f.closers = append(f.closers, resolver.Close)
	id, err := f.serveOnPipe(resolver.Run)
	if err != nil {
		return err
	}
	f.engine.Control(func(r *core.Router, now core.Time) {
		r.AddNextHop(now, resolve.Prefix(settings.Name), core.NextHop{Face: r.Face(id)})
	})
	f.resolution.resolvers = append(f.resolution.resolvers, resolver)
	f.reloadKeys(func(next *config.Resolution) error {
		at := slices.IndexFunc(next.Nodes, func(node config.Resolver) bool { return node.Name.Equal(settings.Name) })
		renewed, err := config.ResolverSettings(&next.Nodes[at])
		if err == nil {
			resolver.Reload(renewed)
		}
		return err
	})
	return nil
}

func (f *Forwarder) startAgent(settings *config.Resolution) (err error) {
	driver, cfg := drive.New(f.engine.Now), settings.Agent()
	if cfg.Key, cfg.Summaries, err = config.AgentKeys(settings); err != nil {
		return err
	}
	cfg.Outlet, cfg.Wake, cfg.Log = driver.Outlet(), driver.Wake, f.log
	cfg.Enter = func(worker int, use func(*core.Worker, core.Time)) {
		lane := f.engine.Lanes()[worker]
		defer lane.Leave()
		use(lane.Enter())
	}
	var agent *resolve.Agent
	f.engine.Control(func(r *core.Router, _ core.Time) {
		cfg.Router = r
		agent = resolve.NewAgent(cfg)
		// The listeners are open, so some packets may be cached already.
		for _, cached := range r.ListCached(nil, nil, config.MaxCapacity) {
			agent.Stored(cached.Name)
		}
		setAgent(r, agent)
	})
	if f.disk.store != nil {
		f.disk.store.Watch(diskWatcher{agent})
	}
	f.resolution.agent = agent
	f.reloadKeys(func(next *config.Resolution) error {
		key, summaries, err := config.AgentKeys(next)
		if err == nil {
			agent.SetKeys(key, summaries)
		}
		return err
	})
	_, err = f.serveOnPipe(func(conn net.Conn) error { return driver.Run(conn, agent) })
	return err
}

func setAgent(r *core.Router, agent core.Agent) {
	for _, w := range r.Workers() {
		w.SetAgent(agent)
	}
}

// keepResolution takes back all changes but those to keys.
func (f *Forwarder) keepResolution(next *config.Resolution) {
	allowed := f.config.Resolution
	allowed.Key, allowed.Nodes = cmp.Or(next.Key, allowed.Key), slices.Clone(allowed.Nodes)
	if allowed.SummaryKey != "" {
		allowed.SummaryKey = cmp.Or(next.SummaryKey, allowed.SummaryKey)
	}
	for i, node := range allowed.Nodes {
		if at := slices.IndexFunc(next.Nodes, func(n config.Resolver) bool { return n.Name.Equal(node.Name) }); at >= 0 {
			allowed.Nodes[i] = next.Nodes[at]
		}
	}
	keep(f, "resolution", next, allowed)
}

func (f *Forwarder) reloadKeys(read func(*config.Resolution) error) {
	f.reloaders = append(f.reloaders, func(cfg Config) {
		if err := read(&cfg.Resolution); err != nil {
			f.log.Error().Err(err).Msg("the old keys of resolution stay")
		}
	})
}

// A diskWatcher has what is on disk registered like what is in memory.
type diskWatcher struct{ agent *resolve.Agent }

func (w diskWatcher) Gained(r disk.Run) { w.agent.CountSegments(r.Object, r.First, r.Last, 1) }
func (w diskWatcher) Lost(r disk.Run)   { w.agent.CountSegments(r.Object, r.First, r.Last, -1) }

// serveOnPipe runs a service on a new face until the forwarder closes.
func (f *Forwarder) serveOnPipe(run func(net.Conn) error) (core.FaceID, error) {
	conn, id, err := f.faces.Pipe(0, false)
	if err != nil {
		return 0, err
	}
	var running sync.WaitGroup
	running.Go(func() { f.log.Debug().Err(run(conn)).Uint64("face", uint64(id)).Msg("resolution service ended") })
	f.closers = append(f.closers, func() {
		_ = conn.Close()
		running.Wait()
	})
	return id, nil
}

// stats returns a snapshot, which is empty with resolution off. Any goroutine may call it.
func (r *resolution) stats() (s control.ResolutionStats) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.agent != nil {
		s.Agent = new(r.agent.Stats())
	}
	for _, resolver := range r.resolvers {
		s.Resolvers = append(s.Resolvers, resolver.Stats())
	}
	return s
}
