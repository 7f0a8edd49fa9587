package face

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/engine"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/device"
	"github.com/ndnd-cached/ndnd-cached/internal/netio/dgram"
)

// The errors that management tells apart.
var (
	ErrExists      = errors.New("the face exists already")
	ErrUnknown     = errors.New("no such face")
	ErrUnsupported = errors.New("not supported")
	ErrBadURI      = errors.New("invalid face URI")
	ErrCrowded     = errors.New("the process is short of descriptors; raise its limit on open files")
	errLimit       = errors.New("no room for an on-demand face")
)

func unsupported(what string) error { return fmt.Errorf("%w: %s", ErrUnsupported, what) }

// Settings apply to faces as they are made; Trusted also to those that exist.
type Settings struct {
	// MaxOnDemand bounds the faces that peers open. Local and other faces are counted apart.
	MaxOnDemand int
	// SendQueue bounds the bytes that wait on one face.
	SendQueue   int
	IdleTimeout time.Duration
	UDPMTU      int
	NoOffload   bool
	Marking     bool
	// Reliable turns on link reliability for the faces that send datagrams to one peer.
	Reliable bool
	// Trusted lists the subnets whose tags are believed. If nil, all are.
	Trusted []netip.Prefix
	// StaticUDP and StaticEthernet deny strangers a face.
	StaticUDP, StaticEthernet bool
	// LocalTCP chooses the subnets within which a TCP face is local. If nil, that is loopback.
	LocalTCP device.Patterns
	// Origins lists the sites whose pages are guests.
	Origins []string
}

// A Table holds the faces and the listeners. Its methods may be called from any
// goroutine that is not inside a lane.
type Table struct {
	engine *engine.Engine
	log    zerolog.Logger
	ctx    context.Context // ends with the table
	cancel context.CancelFunc
	wg     sync.WaitGroup

	namespace *device.Namespace
	senders   []dgram.Sender // by lane
	// changed has a value when the devices need another look.
	changed chan struct{}
	// closing has a value for each socket that is being closed slowly, which takes a thread.
	closing chan struct{}
	// descriptors bounds on-demand faces by what the process may open.
	descriptors int
	pace

	mu       sync.Mutex
	settings Settings
	faces    map[core.FaceID]*face
	nextID   core.FaceID
	onDemand map[bool]int // by whether local
	nextRoom core.Time    // before which no face will make room
	channels []string
	closers  []func()
	events   eventQueue

	pollers  []*dgram.Poller[inlet]
	turn     int
	udpPorts []netip.AddrPort
	udpPaths map[udpPath]*udpFace // changes while the workers rest, since they read it too
	links    Links
	devices  device.Devices
	groups   []*groupFace
	ethernet []*ethernetChannel
	xdp      express
}

// pace holds the periods that tests shorten.
type pace struct {
	// grace is the silence after which an on-demand face gives way to a new one at the limit.
	grace time.Duration
	// probeInterval spaces the idle frames to a peer that is gone, and pingInterval the pings to a WebSocket.
	probeInterval, pingInterval time.Duration
}

// NewTable returns a table with no faces. Its sockets will be in the calling thread's network namespace.
func NewTable(e *engine.Engine, settings Settings, log zerolog.Logger) *Table {
	t := &Table{
		engine: e, log: log, settings: settings, nextID: firstID, descriptors: faceBudget(),
		namespace: device.Here(), senders: make([]dgram.Sender, len(e.Lanes())), changed: make(chan struct{}, 1),
		pace:  pace{grace: 5 * time.Second, probeInterval: time.Second, pingInterval: 10 * time.Second},
		faces: map[core.FaceID]*face{}, onDemand: map[bool]int{}, events: eventQueue{ready: make(chan struct{}, 1)},
		udpPaths: map[udpPath]*udpFace{}, closing: make(chan struct{}, 32),
	}
	t.ctx, t.cancel = context.WithCancel(context.Background())
	return t
}

// Close closes every face and listener, and waits for their goroutines.
func (t *Table) Close() {
	t.mu.Lock()
	t.cancel()
	t.followXDP()
	for _, f := range t.faces {
		t.removeLocked(f)
	}
	for _, c := range t.ethernet {
		c.close()
	}
	closers := t.closers
	t.closers = nil
	t.mu.Unlock()
	for _, closer := range closers {
		closer()
	}
	t.wg.Wait()
	t.namespace.Close()
}

// Configure changes the settings.
func (t *Table) Configure(settings Settings) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.settings = settings
	t.engine.Control(func(*core.Router, core.Time) {
		for _, f := range t.faces {
			f.IgnoreTags = !t.trusts(f.peer)
		}
	})
}

func (t *Table) current() Settings {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.settings
}

func (t *Table) trusts(peer netip.Addr) bool {
	return t.settings.Trusted == nil ||
		slices.ContainsFunc(t.settings.Trusted, func(p netip.Prefix) bool { return p.Contains(peer.WithZone("")) })
}

// Channels returns the URIs that are listened on.
func (t *Table) Channels() []string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Clone(t.channels)
}

// addChannel records a listener.
func (t *Table) addChannel(uri string, closer func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.closers = append(t.closers, closer)
	t.list(uri)
}

func (t *Table) list(uri string) {
	t.channels = append(t.channels, uri)
	t.log.Info().Str("uri", uri).Msg("listening")
}

// addLocked gives a face an id, unless it has one, and puts it to work. If it fails, it frees the transport.
func (t *Table) addLocked(f *face, sink engine.Sink, o Options) (Info, error) {
	err := f.check(o)
	if t.ctx.Err() != nil {
		err = net.ErrClosed
	} else if !f.Local && f.Link == core.PointToPoint && t.crowded() {
		err = ErrCrowded
	}
	if err != nil {
		t.release(f)
		return Info{}, err
	}
	if f.ID == 0 {
		f.ID, t.nextID = t.nextID, t.nextID+1
	}
	f.Port, f.IgnoreTags = t.engine.NewPort(sink), !t.trusts(f.peer)
	f.congestion.Marking = Marking{Enabled: t.settings.Marking, Interval: 100 * time.Millisecond, Threshold: 65536}
	f.Reliable = t.settings.Reliable && f.maxMTU != 0 && f.Link == core.PointToPoint
	f.apply(o)
	t.faces[f.ID] = f
	t.count(f, 1)
	t.engine.Control(func(r *core.Router, now core.Time) {
		r.AddFace(&f.Face)
		f.hear(now)
		f.open = true
	})
	t.watchIdle(f)
	t.announce(Created, f)
	return f.info(), nil
}

func (t *Table) remove(f *face) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.removeLocked(f)
}

func (t *Table) removeLocked(f *face) {
	if t.faces[f.ID] != f {
		return
	}
	delete(t.faces, f.ID)
	t.count(f, -1)
	t.engine.Control(func(r *core.Router, _ core.Time) {
		r.RemoveFace(&f.Face)
		f.open = false
	})
	if f.idle != nil {
		f.idle.Stop()
	}
	if f.probe != nil {
		f.probe.Stop()
	}
	t.release(f)
	t.announce(Destroyed, f)
}

func (t *Table) release(f *face) {
	if t.plug(f, nil); f.release != nil {
		f.release()
	}
}

// Update changes a face: all of the options, or none.
func (t *Table) Update(id core.FaceID, o Options) (Info, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	f := t.faces[id]
	if f == nil {
		return Info{}, ErrUnknown
	}
	if err := f.check(o); err != nil {
		return f.info(), err
	}
	t.count(f, -1)
	t.engine.Control(func(*core.Router, core.Time) { f.apply(o) })
	t.count(f, 1)
	return f.info(), nil
}

// Destroy closes a face, if it exists and is not the management service's.
func (t *Table) Destroy(id core.FaceID) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if f := t.faces[id]; f != nil && id >= firstID {
		t.removeLocked(f)
	}
}

// Get describes a face, without its traffic.
func (t *Table) Get(id core.FaceID) (info Info, ok bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if f := t.faces[id]; f != nil {
		return f.info(), true
	}
	return Info{}, false
}

// List describes every face, in the order of their ids.
func (t *Table) List() []Info {
	t.mu.Lock()
	defer t.mu.Unlock()
	faces := slices.SortedFunc(maps.Values(t.faces), func(a, b *face) int { return cmp.Compare(a.ID, b.ID) })
	infos := make([]Info, len(faces))
	for i, f := range faces {
		infos[i] = f.info()
	}
	t.engine.Control(func(*core.Router, core.Time) {
		for i, f := range faces {
			infos[i].Traffic = f.Traffic()
		}
	})
	return infos
}
