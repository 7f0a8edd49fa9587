package config

import (
	"math"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

// Limits bound the memory that peers can make the daemon use.
type Limits struct {
	Pending         int           `toml:"pending"`
	PendingPerFace  int           `toml:"pending_per_face"`
	OnDemandFaces   int           `toml:"on_demand_faces"`
	ReassemblyBytes tomlfile.Size `toml:"reassembly_bytes"`
	SendQueueBytes  tomlfile.Size `toml:"send_queue_bytes"`
	CacheBytes      tomlfile.Size `toml:"cache_bytes"`
}

func defaultLimits() Limits {
	s := core.DefaultSettings(policy.Choice{})
	return Limits{
		Pending: s.MaxPending, PendingPerFace: s.MaxPendingPerFace, OnDemandFaces: 4096,
		ReassemblyBytes: tomlfile.Size(s.ReassemblyBytes), SendQueueBytes: 4 << 20, CacheBytes: tomlfile.Size(s.CacheBytes),
	}
}

func (l *Limits) check(c *checker) {
	c.between("limits.pending", int64(l.Pending), 1, 1<<30)
	c.between("limits.pending_per_face", int64(l.PendingPerFace), 1, 1<<30)
	c.between("limits.on_demand_faces", int64(l.OnDemandFaces), 1, 1<<30)
	c.between("limits.reassembly_bytes", int64(l.ReassemblyBytes), 0, math.MaxInt)
	c.between("limits.send_queue_bytes", int64(l.SendQueueBytes), ndn.MaxPacketSize, math.MaxInt)
	c.between("limits.cache_bytes", int64(l.CacheBytes), 0, math.MaxInt)
}
