package fw

import (
	"context"
	"errors"
	"fmt"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/face"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
)

type management struct{}

func (f *Forwarder) startManagement() error { return nil }

// startRoutes installs the configured routes and strategies.
func (f *Forwarder) startRoutes() error {
	for _, route := range f.config.Routes {
		req := face.Request{URI: route.URI, Patient: true, Options: face.Options{Persistency: new(face.Permanent)}}
		if route.Device != "" {
			req.LocalURI = "dev://" + route.Device
		}
		info, err := f.faces.Create(context.Background(), req)
		if err != nil && !errors.Is(err, face.ErrExists) {
			return fmt.Errorf("route %s=%s: %w", route.Prefix, route.URI, err)
		}
		f.engine.Control(func(r *core.Router, now core.Time) {
			r.AddNextHop(now, route.Prefix, core.NextHop{Face: r.Face(info.ID), Cost: uint64(route.Cost)})
		})
	}
	f.engine.Control(func(r *core.Router, _ core.Time) {
		for _, s := range f.config.Strategies {
			r.SetStrategy(s.Prefix, s.Core())
		}
	})
	return nil
}
