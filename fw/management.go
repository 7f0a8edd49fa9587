package fw

import "github.com/ndnd-cached/ndnd-cached/fw/internal/mgmt"

type management struct {
	// disk is set before startManagement if there is a disk tier.
	disk    mgmt.Disk
	service *mgmt.Service
}

func (f *Forwarder) startManagement() error {
	parts := mgmt.Parts{Engine: f.engine, Faces: f.faces, Disk: f.management.disk, Resolution: f.resolution.stats}
	service, err := mgmt.Start(parts, f.config.Management, f.log)
	if err != nil {
		return err
	}
	f.management.service = service
	f.closers = append(f.closers, service.Close)
	f.reloaders = append(f.reloaders, func(cfg Config) {
		if err := service.Configure(cfg.Management); err != nil {
			f.log.Error().Err(err).Msg("the old management settings stay")
		}
	})
	return nil
}

// startRoutes installs the configured routes and strategies. UDP faces need the listeners to be open.
func (f *Forwarder) startRoutes() error {
	apply := func(cfg Config) error {
		f.management.service.SetStrategies(cfg.Strategies)
		return f.management.service.SetRoutes(cfg.Routes)
	}
	f.reloaders = append(f.reloaders, func(cfg Config) {
		if err := apply(cfg); err != nil {
			f.log.Error().Err(err).Msg("a route is not in use")
		}
	})
	return apply(f.config)
}
