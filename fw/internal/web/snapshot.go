package web

import (
	"strings"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/face"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
)

// A snapshot is the state that both the metrics and the page start from.
type snapshot struct {
	core.Status
	now      core.Time
	settings core.Settings
	workers  int
	faces    []face.Info
}

func (src Source) snapshot() snapshot {
	s := snapshot{faces: src.Faces.List()}
	src.Engine.Control(func(r *core.Router, now core.Time) {
		s.Status, s.now, s.settings, s.workers = r.Status(), now, r.Settings(), len(r.Workers())
	})
	return s
}

func persistency(f *face.Info) string {
	return [...]string{face.Persistent: "persistent", face.OnDemand: "on-demand", face.Permanent: "permanent"}[f.Persistency]
}

func scheme(f *face.Info) string {
	name, _, _ := strings.Cut(f.URI, "://")
	return name
}
