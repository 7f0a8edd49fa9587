package drive

import (
	"cmp"
	"net"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/internal/resolve"
	"github.com/ndnd-cached/ndnd-cached/internal/resolve/redistable"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A Resolver is a node with its table and its driver.
type Resolver struct {
	settings Settings
	log      zerolog.Logger
	node     *resolve.Node
	driver   *Driver
	redis    *redistable.Table // nil for a table in memory
}

// Settings describe a resolver.
type Settings struct {
	Name, Parent ndn.Name
	Trust        resolve.Trust
	// MaxEntries bounds the table. 0 stands for [resolve.DefaultEntries].
	MaxEntries int
	// Redis is the URL of the server that keeps the table, or empty.
	Redis string
}

// NewResolver opens the table.
func NewResolver(cfg Settings, log zerolog.Logger) (_ *Resolver, err error) {
	r := &Resolver{settings: cfg, log: log, driver: New(Stopwatch())}
	node := resolve.NodeConfig{Name: cfg.Name, Parent: cfg.Parent, Trust: cfg.Trust, Outlet: r.driver.Outlet(), Log: log}
	if limit := cmp.Or(cfg.MaxEntries, resolve.DefaultEntries); cfg.Redis == "" {
		node.Table = resolve.NewMemoryTable(limit, unpredictable())
		if cfg.Trust.Key != nil {
			node.SummaryEntries = limit
		}
	} else {
		if r.redis, err = redistable.Open(cfg.Redis, cfg.Name, limit, unpredictable()); err != nil {
			return nil, err
		}
		node.Table = r.redis
	}
	r.node = resolve.NewNode(node)
	return r, nil
}

// Run is [Driver.Run] on a connection that gets the Interests under the resolver's [resolve.Prefix].
func (r *Resolver) Run(conn net.Conn) error { return r.driver.Run(conn, r.node) }

// Reload takes over the keys. Any other change is logged and otherwise ignored.
func (r *Resolver) Reload(cfg Settings) {
	old := &r.settings
	toggled := (old.Trust.Key == nil) != (cfg.Trust.Key == nil)
	cfg.Trust.Key = cmp.Or(cfg.Trust.Key, old.Trust.Key)
	r.node.SetTrust(cfg.Trust)
	if toggled || !old.Name.Equal(cfg.Name) || !old.Parent.Equal(cfg.Parent) || old.MaxEntries != cfg.MaxEntries || old.Redis != cfg.Redis {
		r.log.Warn().Stringer("resolver", old.Name).Msg("a change to name, parent, max_entries or redis, or to whether there is a key, needs a restart")
	}
}

// Stats returns the counters. Any goroutine may call it.
func (r *Resolver) Stats() control.NodeStats { return r.node.Stats() }

// Close releases the table, once the last run has ended.
func (r *Resolver) Close() {
	if r.redis != nil {
		r.redis.Close()
	}
}
