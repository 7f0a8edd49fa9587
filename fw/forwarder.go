// Package fw runs an NDN forwarder inside a program. It is what the command
// "ndnd-cached run" starts. Several forwarders can share a process.
package fw

import (
	"math/rand/v2"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/engine"
	"github.com/ndnd-cached/ndnd-cached/fw/internal/face"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
)

// Config mirrors the configuration file, with a field for each key of docs/configuration.md.
type Config = config.Daemon

// DefaultConfig returns the settings of a forwarder that behaves like NFD.
func DefaultConfig() Config { return config.Default() }

// LoadConfig reads a configuration file over the defaults. [Start] checks the result.
func LoadConfig(path string) (Config, error) {
	cfg, _, err := config.Load(path)
	return cfg, err
}

// A Forwarder is a running daemon.
type Forwarder struct {
	log    zerolog.Logger
	engine *engine.Engine
	faces  *face.Table

	disk       diskTier
	management management
	resolution resolution

	mu     sync.Mutex
	config Config
	opened map[portName]bool
	// closers undo Start, last first.
	closers []func()
	// reloaders apply a checked configuration.
	reloaders []func(Config)
}

// Start opens the listeners and forwards until [Forwarder.Close].
func Start(cfg Config, log zerolog.Logger) (*Forwarder, error) {
	if err := cfg.Check(); err != nil {
		return nil, err
	}
	f := &Forwarder{log: log, config: cfg, opened: map[portName]bool{}}
	f.startCore()
	// The Unix socket opens last, so that whoever waits for it finds all else ready.
	for _, start := range []func() error{
		f.startDisk, f.startManagement, f.listen, f.startRoutes, f.startResolution, f.startHTTP, f.listenSocket,
	} {
		if err := start(); err != nil {
			f.Close()
			return nil, err
		}
	}
	return f, nil
}

func (f *Forwarder) startCore() {
	seed := uint64(f.config.Seed)
	if seed == 0 {
		seed = rand.Uint64()
	}
	sampled := f.log.Sample(&zerolog.BurstSampler{Burst: 5, Period: 10 * time.Second})
	malformed := func(from *core.Face, err error) {
		sampled.Warn().Uint64("face", uint64(from.ID)).Err(err).Msg("malformed packet dropped")
	}
	f.engine = engine.New(core.New(core.Config{Workers: f.config.Workers, Seed: seed, Malformed: malformed}, f.config.Core()))
	f.faces = face.NewTable(f.engine, faceSettings(&f.config), f.log)
	f.closers = append(f.closers, f.engine.Close, f.faces.Close)
}

// Close stops the forwarder and releases all that it holds. It may be called again.
func (f *Forwarder) Close() {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, closer := range slices.Backward(f.closers) {
		closer()
	}
	f.closers = nil
}

// Listeners returns the URIs that the forwarder listens on, with the ports that it was given.
func (f *Forwarder) Listeners() []string { return f.faces.Channels() }

// Dial connects an application in this process. The connection behaves like one to the Unix socket.
func (f *Forwarder) Dial() (net.Conn, error) {
	conn, _, err := f.faces.Pipe(0, false)
	return conn, err
}
