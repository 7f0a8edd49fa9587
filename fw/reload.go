package fw

import (
	"net"
	"reflect"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
)

// Reload applies new settings without dropping a face or a cached packet.
// If they are invalid it changes nothing. A change to a setting that only
// [Start] applies is logged and otherwise ignored.
func (f *Forwarder) Reload(cfg Config) error {
	if err := cfg.Check(); err != nil {
		return err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.closers == nil {
		return net.ErrClosed
	}
	keep(f, "workers", &cfg.Workers, f.config.Workers)
	keep(f, "seed", &cfg.Seed, f.config.Seed)
	keep(f, "listen", &cfg.Listen, f.config.Listen)
	keep(f, "faces.udp_offload", &cfg.Faces.UDPOffload, f.config.Faces.UDPOffload)
	keep(f, "disk", &cfg.Disk, f.config.Disk)
	f.keepResolution(&cfg.Resolution)

	settings := cfg.Core()
	f.engine.Control(func(r *core.Router, _ core.Time) { r.Configure(settings) })
	f.faces.Configure(faceSettings(&cfg))
	for _, reload := range f.reloaders {
		reload(cfg)
	}
	f.config = cfg
	return nil
}

func keep[Setting any](f *Forwarder, key string, next *Setting, current Setting) {
	if !reflect.DeepEqual(*next, current) {
		f.log.Warn().Str("key", key).Msg("this change needs a restart")
		*next = current
	}
}
