package web

import (
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/version"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
)

// A status is the answer at /status.json. Scripts read it, so its fields stay.
type status struct {
	Version    string                  `json:"version"`
	Lookups    uint64                  `json:"lookups"`
	MemoryHits uint64                  `json:"memory_hits"`
	DiskHits   uint64                  `json:"disk_hits"`
	Steered    uint64                  `json:"steered"`
	Fallbacks  uint64                  `json:"fallbacks"`
	Control    uint64                  `json:"control"`
	Resolution control.ResolutionStats `json:"resolution,omitzero"`
}

func (src Source) status() status {
	var c core.Counters
	src.Engine.Control(func(r *core.Router, _ core.Time) { c = r.Status().Counters })
	return status{
		Version: version.String(), Lookups: c.Hits + c.Misses, MemoryHits: c.Hits, DiskHits: c.TierHits,
		Steered: c.Steered, Fallbacks: c.Fallbacks, Control: c.Control, Resolution: src.Resolution(),
	}
}
