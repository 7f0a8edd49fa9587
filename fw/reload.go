package fw

import (
	"errors"
	"net"
	"reflect"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
)

// Reload applies new settings without dropping a cached packet, or a face but on a device that is
// no longer chosen. If they are invalid it changes nothing. A change to a setting that only [Start] applies
// is logged and otherwise ignored.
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
	f.keepListeners(&cfg.Listen)
	keep(f, "faces.udp_offload", &cfg.Faces.UDPOffload, f.config.Faces.UDPOffload)
	keep(f, "disk", &cfg.Disk, f.config.Disk)
	f.keepResolution(&cfg.Resolution)

	settings := cfg.Core()
	f.engine.Control(func(r *core.Router, _ core.Time) { r.Configure(settings) })
	f.faces.Configure(faceSettings(&cfg))
	f.relisten(cfg.Listen)
	for _, reload := range f.reloaders {
		reload(cfg)
	}
	f.config = cfg
	return nil
}

// keepListeners holds back what only a restart can change.
func (f *Forwarder) keepListeners(next *config.Listen) {
	now := &f.config.Listen
	if next.Unset() != now.Unset() { // the default listeners would come or go
		keep(f, "listen", next, *now)
	}
	keep(f, "listen.socket", &next.Socket, now.Socket)
	keep(f, "listen.socket_mode", &next.SocketMode, now.SocketMode)
	keep(f, "listen.socket_owner", &next.SocketOwner, now.SocketOwner)
	keep(f, "listen.http", &next.HTTP, now.HTTP)
	if len(now.WebSocketTLS) > 0 {
		keep(f, "listen.tls_cert", &next.TLSCert, now.TLSCert)
		keep(f, "listen.tls_key", &next.TLSKey, now.TLSKey)
	}
}

// relisten opens the ports that are new and, like NFD, closes none.
func (f *Forwarder) relisten(l config.Listen) {
	wanted := f.ports(l)
	for open := range f.opened {
		if !slices.ContainsFunc(wanted, func(p port) bool { return p.portName == open }) {
			f.log.Warn().Str("key", open.key).Str("address", open.address).Msg("closing this listener needs a restart")
		}
	}
	err := f.openPorts(wanted)
	if chosen := links(l); !reflect.DeepEqual(chosen, links(f.config.Listen)) {
		err = errors.Join(err, f.faces.Relink(chosen))
	}
	if err != nil {
		f.log.Error().Err(err).Msg("a new listener is not open")
	}
}

func keep[Setting any](f *Forwarder, key string, next *Setting, current Setting) {
	if !reflect.DeepEqual(*next, current) {
		f.log.Warn().Str("key", key).Msg("this change needs a restart")
		*next = current
	}
}
