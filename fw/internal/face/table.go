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
)

// The errors that management tells apart.
var (
	ErrExists      = errors.New("the face exists already")
	ErrUnknown     = errors.New("no such face")
	ErrUnsupported = errors.New("not supported")
	ErrBadURI      = errors.New("invalid face URI")
	errLimit       = errors.New("too many on-demand faces")
)

func unsupported(what string) error { return fmt.Errorf("%w: %s", ErrUnsupported, what) }

// Settings apply to faces as they are made; Trusted also to those that exist.
type Settings struct {
	// MaxOnDemand bounds the faces that peers open. Local and other faces are counted apart.
	MaxOnDemand int
	// SendQueue bounds the bytes that wait on one stream.
	SendQueue   int
	IdleTimeout time.Duration
	UDPMTU      int
	NoOffload   bool
	Marking     bool
	// Reliable turns on link reliability for the faces that send datagrams to one peer.
	Reliable bool
	// Trusted lists the subnets whose tags are believed. If nil, all are.
	Trusted []netip.Prefix
}

// A Table holds the faces and the listeners. Its methods may be called from any
// goroutine that is not inside a lane.
type Table struct {
	engine *engine.Engine
	log    zerolog.Logger
	ctx    context.Context // ends with the table
	cancel context.CancelFunc
	wg     sync.WaitGroup

	// creating serialises Create, so that two calls cannot make the same face.
	creating sync.Mutex

	mu       sync.Mutex
	settings Settings
	faces    map[core.FaceID]*face
	nextID   core.FaceID
	onDemand map[bool]int // by whether local
	channels []string
	udp      []*udpChannel
	ethernet map[string]*ethernetChannel // by device
	closers  []func()
	events   eventQueue
}

// NewTable returns a table with no faces.
func NewTable(e *engine.Engine, settings Settings, log zerolog.Logger) *Table {
	t := &Table{
		engine: e, log: log, settings: settings, nextID: firstID,
		faces: map[core.FaceID]*face{}, onDemand: map[bool]int{}, ethernet: map[string]*ethernetChannel{},
		events: eventQueue{ready: make(chan struct{}, 1)},
	}
	t.ctx, t.cancel = context.WithCancel(context.Background())
	return t
}

// Close closes every face and listener, and waits for their goroutines.
func (t *Table) Close() {
	t.mu.Lock()
	t.cancel()
	for _, f := range t.faces {
		t.removeLocked(f)
	}
	closers := t.closers
	t.mu.Unlock()
	for _, closer := range closers {
		closer()
	}
	t.wg.Wait()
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

// addChannel records a listener. An empty uri keeps it out of Channels.
func (t *Table) addChannel(uri string, closer func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.closers = append(t.closers, closer)
	if uri != "" {
		t.channels = append(t.channels, uri)
		t.log.Info().Str("uri", uri).Msg("listening")
	}
}

// add gives a face an id, unless it has one, and puts it to work.
func (t *Table) add(f *face, sink engine.Sink, o Options) (Info, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.ctx.Err() != nil {
		return Info{}, net.ErrClosed
	}
	if f.persistency == OnDemand && t.onDemand[f.Local] >= t.settings.MaxOnDemand {
		return Info{}, errLimit
	}
	if err := f.check(o); err != nil {
		return Info{}, err
	}
	if f.ID == 0 {
		f.ID, t.nextID = t.nextID, t.nextID+1
	}
	f.Port, f.IgnoreTags = t.engine.NewPort(sink), !t.trusts(f.peer)
	f.congestion.Marking = Marking{Enabled: t.settings.Marking, Interval: 100 * time.Millisecond, Threshold: 65536}
	f.Reliable = t.settings.Reliable && f.MTU != 0 && f.Link == core.PointToPoint
	f.apply(o)
	t.faces[f.ID] = f
	t.count(f, 1)
	t.engine.Control(func(r *core.Router, _ core.Time) {
		if r.AddFace(&f.Face); f.enter != nil {
			f.enter()
		}
	})
	t.watchIdle(f)
	t.announce(Created, f)
	return f.info(), nil
}

func (t *Table) count(f *face, change int) {
	if f.persistency == OnDemand {
		t.onDemand[f.Local] += change
	}
}

// refuse counts a peer that could not be given a face.
func (t *Table) refuse(lane *engine.Lane) {
	worker, _ := lane.Enter()
	worker.Dropped(core.DropFaceLimit, 1)
	lane.Leave()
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
		if r.RemoveFace(&f.Face); f.leave != nil {
			f.leave()
		}
	})
	if f.idle != nil {
		f.idle.Stop()
	}
	if f.release != nil {
		f.release()
	}
	t.announce(Destroyed, f)
}

// watchIdle closes a face that receives nothing for one whole period.
func (t *Table) watchIdle(f *face) {
	if !f.expires() {
		return
	}
	f.idleCheck = time.Now().Add(t.settings.IdleTimeout)
	f.idle = time.AfterFunc(t.settings.IdleTimeout, func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		if t.faces[f.ID] != f || !f.expires() {
			return
		}
		before := f.lastInBytes
		t.engine.Control(func(*core.Router, core.Time) { f.lastInBytes = f.Traffic().InBytes })
		if f.lastInBytes == before {
			t.removeLocked(f)
		} else {
			t.watchIdle(f)
		}
	})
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
