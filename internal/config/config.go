// Package config holds the daemon's settings, a file for each section.
// docs/configuration.md is their manual.
//
// The public packages alias [Daemon] and [Resolver], so every exported field and method
// that they reach is a promise. A conversion to an internal type is a plain function.
package config

import (
	"fmt"
	"math"
	"path/filepath"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Daemon is the whole configuration file.
type Daemon struct {
	Workers int `toml:"workers"`
	// Seed fixes hashes and random draws, for repeatable experiments. 0 picks one at random.
	Seed int64 `toml:"seed"`
	// TraceID identifies this router's cache to an experiment's consumers.
	TraceID uint32 `toml:"trace_id"`
	// Regions are this router's names, at which forwarding hints arrive.
	Regions []ndn.Name `toml:"regions"`
	// DefaultHopLimit is given to Interests that have no hop limit. 0 gives none.
	DefaultHopLimit int `toml:"default_hop_limit"`

	Listen     Listen     `toml:"listen"`
	Cache      Cache      `toml:"cache"`
	Faces      Faces      `toml:"faces"`
	Routes     []Route    `toml:"route"`
	Strategies []Strategy `toml:"strategy"`
	Limits     Limits     `toml:"limits"`
	Log        Log        `toml:"log"`
	Management Management `toml:"management"`
	Disk       Disk       `toml:"disk"`
	Resolution Resolution `toml:"resolution"`
}

// Default returns the settings of a daemon that behaves like NFD.
func Default() Daemon {
	return Daemon{
		Workers: 1, Listen: defaultListen(), Cache: defaultCache(), Faces: defaultFaces(), Limits: defaultLimits(),
		Log: defaultLog(), Management: defaultManagement(), Disk: defaultDisk(), Resolution: defaultResolution(),
	}
}

// Load reads a file over the defaults. It leaves [Daemon.Check] to the caller,
// who may first apply flags. With no path it returns the defaults and a nil file.
func Load(path string) (Daemon, *tomlfile.File, error) { return LoadOver(Default(), path) }

// LoadOver is [Load] over other settings than the defaults, whose paths must be absolute.
func LoadOver(d Daemon, path string) (Daemon, *tomlfile.File, error) {
	if path == "" {
		return d, nil, nil
	}
	file, err := tomlfile.Load(path, &d)
	d.anchor(filepath.Dir(path))
	return d, file, err
}

// A KeyError is a setting that cannot be used.
type KeyError struct {
	// Key is dotted, as in route.2.prefix.
	Key string
	Err error
}

func (e *KeyError) Error() string { return e.Key + ": " + e.Err.Error() }
func (e *KeyError) Unwrap() error { return e.Err }

// A checker keeps the first fault that the sections report.
type checker struct{ fault *KeyError }

func (c *checker) check(key string, err error) {
	if err != nil && c.fault == nil {
		c.fault = &KeyError{key, err}
	}
}

func (c *checker) between(key string, value, least, most int64) {
	if value < least || value > most {
		c.check(key, fmt.Errorf("%d is out of range; use %d to %d", value, least, most))
	}
}

// Check returns a [*KeyError] for the first setting that cannot be used.
func (d *Daemon) Check() error {
	var c checker
	c.between("workers", int64(d.Workers), 1, core.MaxWorkers)
	c.between("default_hop_limit", int64(d.DefaultHopLimit), 0, math.MaxUint8)
	d.Listen.check(&c)
	d.Cache.check(&c)
	d.Faces.check(&c)
	d.checkRoutes(&c)
	d.Limits.check(&c)
	d.Log.check(&c)
	d.Management.check(&c)
	d.Disk.check(&c)
	d.Resolution.check(&c)
	d.checkConflicts(&c)
	if c.fault != nil {
		return c.fault
	}
	return nil
}

// Core returns the pipeline's share of settings that passed [Daemon.Check].
func (d *Daemon) Core() core.Settings {
	return core.Settings{
		Capacity: d.Cache.Capacity, CacheBytes: int(d.Limits.CacheBytes), Rules: d.Cache.rules(new(checker)),
		Admit: d.Cache.Admit, Serve: d.Cache.Serve, Unsolicited: d.Cache.unsolicited(new(checker)),
		Centrality: d.Cache.Centrality, Regions: d.Resolution.regions(d.Regions), TraceID: uint64(d.TraceID),
		HomeOnly:   len(d.Resolution.Homes) > 0,
		MaxPending: d.Limits.Pending, MaxPendingPerFace: d.Limits.PendingPerFace,
		ReassemblyBytes: int(d.Limits.ReassemblyBytes), DefaultHopLimit: uint8(d.DefaultHopLimit),
	}
}
