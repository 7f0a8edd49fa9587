package mgmt

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/rib"
	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Work that fails in the background is tried again after a pause that doubles.
const (
	firstPause = 250 * time.Millisecond
	lastPause  = 30 * time.Second
)

// unsure is the told cost after a command that the present daemon may or may not have obeyed.
const unsure = math.MaxUint64

// An advertiser tells the routing daemon, NLSR or "ndnd dv", the prefixes that
// have a route of origin client. It keeps states rather than a queue of
// commands, so that it is bounded by the RIB and can tell a new daemon everything.
type advertiser struct {
	daemonPrefix ndn.Name
	wake         chan struct{}

	mu      sync.Mutex
	enabled bool
	// daemon lists the faces on which daemonPrefix is registered.
	daemon []core.FaceID
	// wanted and told hold costs by encoded prefix. stale has the prefixes on which they differ.
	wanted, told map[string]uint64
	stale        map[string]struct{}
}

func newAdvertiser() *advertiser {
	return &advertiser{
		daemonPrefix: ndn.MustParseName("/localhost/nlsr"), wake: make(chan struct{}, 1),
		wanted: map[string]uint64{}, told: map[string]uint64{}, stale: map[string]struct{}{},
	}
}

func (a *advertiser) enable(on bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.enabled = on
	a.signal()
}

// signal wakes run if it has work.
func (a *advertiser) signal() {
	if len(a.stale) > 0 {
		signal(a.wake)
	}
}

// observe takes the present routes of a prefix.
func (a *advertiser) observe(entry rib.Entry) {
	a.mu.Lock()
	defer a.mu.Unlock()
	defer a.signal()
	if entry.Prefix.Equal(a.daemonPrefix) {
		a.observeDaemon(entry.Routes)
	}
	if entry.Prefix.HasPrefix(a.daemonPrefix.Prefix(1)) {
		return
	}
	prefix := string(entry.Prefix)
	delete(a.wanted, prefix)
	for _, route := range entry.Routes {
		if cost, ok := a.wanted[prefix]; route.Origin == control.OriginClient && (!ok || route.Cost < cost) {
			a.wanted[prefix] = min(route.Cost, unsure-1)
		}
	}
	a.compare(prefix)
}

// observeDaemon starts afresh when the daemon has changed, as a new one knows nothing.
func (a *advertiser) observeDaemon(routes []rib.Route) {
	var faces []core.FaceID
	for _, route := range routes {
		faces = append(faces, route.Face)
	}
	if slices.Equal(faces, a.daemon) {
		return
	}
	a.daemon, a.told, a.stale = faces, map[string]uint64{}, map[string]struct{}{}
	for prefix := range a.wanted {
		a.compare(prefix)
	}
}

func (a *advertiser) compare(prefix string) {
	cost, wanted := a.wanted[prefix]
	if toldCost, told := a.told[prefix]; wanted == told && cost == toldCost {
		delete(a.stale, prefix)
		return
	}
	a.stale[prefix] = struct{}{}
}

// An advertisement is one command to the daemon.
type advertisement struct {
	prefix   string
	cost     uint64
	register bool
	daemon   []core.FaceID
}

func (a *advertiser) next() (advertisement, bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.enabled && len(a.daemon) > 0 {
		for prefix := range a.stale {
			cost, wanted := a.wanted[prefix]
			return advertisement{prefix, cost, wanted, a.daemon}, true
		}
	}
	return advertisement{}, false
}

func (a *advertiser) confirm(sent advertisement) {
	a.mu.Lock()
	defer a.mu.Unlock()
	switch {
	case !slices.Equal(sent.daemon, a.daemon):
		a.told[sent.prefix] = unsure
	case sent.register:
		a.told[sent.prefix] = sent.cost
	default:
		delete(a.told, sent.prefix)
	}
	a.compare(sent.prefix)
}

func (a *advertiser) run(ctx context.Context, app *client.Client, log zerolog.Logger) {
	for pause := time.Duration(0); ctx.Err() == nil; {
		var retry <-chan time.Time
		if due, ok := a.next(); ok {
			err := a.send(ctx, app, due)
			if err == nil {
				a.confirm(due)
				pause = 0
				continue
			}
			if errors.Is(err, client.ErrTimeout) {
				a.confirm(advertisement{due.prefix, unsure, true, due.daemon})
			}
			if ctx.Err() == nil {
				log.Warn().Stringer("prefix", ndn.Name(due.prefix)).Err(err).Msg("readvertising failed; will retry")
			}
			pause = min(max(2*pause, firstPause), lastPause)
			retry = time.After(pause)
		}
		select {
		case <-ctx.Done():
		case <-a.wake:
		case <-retry:
		}
	}
}

func (a *advertiser) send(ctx context.Context, app *client.Client, due advertisement) error {
	verb, p := "unregister", control.Parameters{Name: append(ndn.Name{}, due.prefix...), Origin: new(control.OriginClient)}
	if due.register {
		verb, p.Cost = "register", &due.cost
	}
	_, err := app.CommandAt(ctx, a.daemonPrefix.Append(ndn.Generic.Text("rib"), ndn.Generic.Text(verb)), p)
	// Any status from 200 to 299 is a success.
	if response, ok := errors.AsType[*control.Response](err); ok && response.Status/100 == 2 {
		return nil
	}
	return err
}
