package fw

import (
	"fmt"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/web"
)

func (f *Forwarder) startHTTP() error {
	if f.config.Listen.HTTP == "" {
		return nil
	}
	source := web.Source{Engine: f.engine, Faces: f.faces, Disks: f.diskStats, Resolution: f.resolution.stats}
	server, err := web.Listen(f.config.Listen.HTTP, source, f.log)
	if err != nil {
		return fmt.Errorf("cannot serve metrics: %w; choose another address with --http", err)
	}
	f.closers = append(f.closers, server.Close)
	f.log.Info().Str("url", server.URL()).Msg("serving metrics and the live page")
	return nil
}
