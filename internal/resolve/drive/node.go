package drive

import (
	"cmp"
	"net"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/resolve"
	"github.com/ndnd-cached/ndnd-cached/internal/resolve/redistable"
)

// A Resolver is a node with its table and its driver.
type Resolver struct {
	node   *resolve.Node
	driver *Driver
	redis  *redistable.Table // nil for a table in memory
}

// NewResolver checks the settings, reads the keys and opens the table.
func NewResolver(cfg *config.Resolver, log zerolog.Logger) (*Resolver, error) {
	trust, err := cfg.Trust()
	if err != nil {
		return nil, err
	}
	r := &Resolver{driver: New(Stopwatch())}
	node := resolve.NodeConfig{Name: cfg.Name, Parent: cfg.Parent, Trust: trust, Outlet: r.driver.Outlet(), Log: log}
	if limit := cmp.Or(cfg.MaxEntries, resolve.DefaultEntries); cfg.Redis == "" {
		node.Table = resolve.NewMemoryTable(limit, unpredictable())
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

// Stats returns the counters. Any goroutine may call it.
func (r *Resolver) Stats() resolve.NodeStats { return r.node.Stats() }

// Close releases the table, once the last run has ended.
func (r *Resolver) Close() {
	if r.redis != nil {
		r.redis.Close()
	}
}
