package resolve

import (
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// The pause after a failure doubles from the first to the last.
const (
	firstPause = 50 * time.Millisecond
	lastPause  = 2 * time.Second
)

// Why a resolver does not have a holder's registrations.
var (
	ErrUntrusted = errors.New("the resolver does not trust this name and key; add them to its settings")
	errSilent    = errors.New("the resolver does not answer; check that it runs and has a route")
	errTable     = errors.New("the resolver cannot reach its table")
	errOverflow  = errors.New("the resolver's table is full")
)

// RegistrarConfig describes a holder: a router or a publisher.
type RegistrarConfig struct {
	// Name is the router's, or the one at which the publisher is reached.
	Name      ndn.Name
	Publisher bool
	Key       *sign.Key
	// Resolvers lists those of the holder's areas, lowest first: 1 to [MaxLevels].
	Resolvers []ndn.Name
	Timing    Timing
	Outlet    Outlet
	// Wake asks for a call of Advance. It comes from any goroutine and must not block.
	Wake func()
	Log  zerolog.Logger
}

// A Registrar keeps each level told of what one holder has. It is a [Service].
//
// One batch at a time is on its way to a level, and is repeated until it is
// acknowledged. So changes arrive in order, batches grow with the load, and a
// refresh need only say that the holder is still there.
type Registrar struct {
	config   RegistrarConfig
	key      atomic.Pointer[sign.Key]
	holdings holdings
	// budget pays for the batches that only bring news.
	budget budget
	levels []level
	in     packet

	mu       sync.Mutex
	snapshot []control.LevelStats
}

// A level is the dealings with one resolver.
type level struct {
	index  int
	prefix ndn.Name
	// batch is the last one sent. Until it is settled, its changes are sent again.
	batch            Batch
	waiting, settled bool
	digest           digest

	sent, notBefore, refresh core.Time
	// startOver is when to try again what an overflowing table left out.
	startOver core.Time
	pause     time.Duration

	reachable bool
	// offers has the flags of the last receipt.
	offers    flags
	roundTrip time.Duration
	stats     control.LevelStats
}

// NewRegistrar returns a registrar that holds nothing.
func NewRegistrar(config RegistrarConfig) *Registrar {
	r := &Registrar{config: config}
	r.holdings.index, r.holdings.feeds = map[EID]uint32{}, make([]feed, len(config.Resolvers))
	for i, name := range config.Resolvers {
		stats := control.LevelStats{Resolver: name}
		r.levels = append(r.levels, level{index: i, prefix: Prefix(name), startOver: core.Never, reachable: true, stats: stats})
		r.snapshot = append(r.snapshot, stats)
	}
	r.SetKey(config.Key)
	return r
}

// SetKey replaces [RegistrarConfig.Key]. Any goroutine may call it.
func (r *Registrar) SetKey(key *sign.Key) { r.key.Store(key) }

// Hold registers an identifier. Any goroutine may call it.
func (r *Registrar) Hold(id EID) { r.count(id, Part{}, 1) }

// Release undoes one [Registrar.Hold], and withdraws the identifier with the last.
func (r *Registrar) Release(id EID) { r.count(id, Part{}, -1) }

func (r *Registrar) count(id EID, segments Part, delta int) {
	if r.holdings.count(id, segments, delta) {
		r.config.Wake()
	}
}

// Levels returns the state of each level. Any goroutine may call it.
func (r *Registrar) Levels() []control.LevelStats {
	r.mu.Lock()
	defer r.mu.Unlock()
	levels := slices.Clone(r.snapshot)
	for i := range levels {
		levels[i].Registered = r.holdings.told(i) && levels[i].Fault == nil
	}
	return levels
}

// Advance implements [Service].
func (r *Registrar) Advance(now core.Time) core.Time {
	next := core.Never
	for i := range r.levels {
		next = min(next, r.advance(now, &r.levels[i]))
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for i := range r.levels {
		if r.snapshot[i] = r.levels[i].stats; r.levels[i].settled {
			r.holdings.settle(i)
		}
	}
	return next
}

func (r *Registrar) advance(now core.Time, l *level) core.Time {
	timing := &r.config.Timing
	if l.waiting {
		if overdue := l.sent + timing.Timeout; now < overdue {
			return overdue
		}
		r.onFailure(now, l, errSilent)
	}
	news, pressing, hopeless := r.holdings.backlog(l.index)
	if hopeless || now >= l.startOver {
		r.restart(l, 0)
	}
	urgent := !l.settled || !l.reachable || now >= l.refresh
	switch {
	case !urgent && !news:
		return l.refresh
	case now < l.notBefore:
		return l.notBefore
	case !urgent && !pressing && now < l.sent+timing.Timeout:
		return l.sent + timing.Timeout // a part changes with every segment of a transfer
	case !urgent && !l.batch.full() && !r.budget.spend():
		return l.refresh
	case l.settled:
		l.batch.clear()
		if r.holdings.fill(l.index, &l.batch); !urgent && l.batch.changes() == 0 {
			l.notBefore = now + timing.Batch
			return l.notBefore
		}
	}
	r.send(now, l)
	return now + timing.Timeout
}

func (r *Registrar) send(now core.Time, l *level) {
	c := &r.config
	l.batch.Sequence++
	l.batch.holder, l.batch.Lifetime, l.settled = c.Name, c.Timing.Lifetime, false
	if c.Publisher {
		l.batch.flags = fromPublisher
	}
	i, err := signedRequest(l.prefix, l.batch.encode(), l.batch.Sequence, r.key.Load())
	if err != nil {
		r.onFailure(now, l, err)
		return
	}
	l.digest, l.sent, l.waiting = c.Outlet.express(&i, c.Timing.Timeout), now, true
	l.stats.Batches++
}

// restart begins the given session, or with 0 goes back to asking for one.
func (r *Registrar) restart(l *level, session uint64) {
	r.holdings.restart(l.index, session != 0)
	l.batch, l.settled, l.startOver = Batch{Session: session}, false, core.Never
	r.holdings.fill(l.index, &l.batch)
}

// Receive implements [Service].
func (r *Registrar) Receive(now core.Time, frame []byte) {
	if r.in.parse(frame) && !r.in.isRequest() {
		r.onReply(now, &r.in)
	}
}

func (r *Registrar) onReply(now core.Time, p *packet) {
	for i := range r.levels {
		l := &r.levels[i]
		if !l.waiting || digestOf(p.name) != l.digest || !p.isUnder(l.prefix) {
			continue
		}
		switch receipt := new(Receipt); {
		case receipt.parse(p.message) != nil:
			r.onFailure(now, l, errSilent)
		case receipt.Verdict >= Unavailable:
			r.onFailure(now, l, errTable)
		default:
			l.heard(now, receipt)
			r.onReceipt(now, l, receipt)
		}
	}
}

func (l *level) heard(now core.Time, receipt *Receipt) {
	l.waiting, l.reachable, l.offers = false, true, receipt.flags
	if sample := max(now-l.sent, 1); l.roundTrip == 0 {
		l.roundTrip = sample
	} else {
		l.roundTrip += (sample - l.roundTrip) / 8
	}
	l.stats.RoundTripMs = float64(l.roundTrip) / float64(time.Millisecond)
}

func (r *Registrar) onReceipt(now core.Time, l *level, receipt *Receipt) {
	timing := &r.config.Timing
	switch receipt.Verdict {
	case Untrusted:
		r.report(l, ErrUntrusted)
		l.backOff(now)
		return
	case NoSession, Replayed:
		if l.batch.Session != 0 {
			l.backOff(now)
		}
		r.restart(l, receipt.Offer)
		return
	case Overflowed:
		l.startOver = min(l.startOver, now+timing.Lifetime)
	}
	if l.startOver == core.Never {
		r.report(l, nil)
	} else {
		r.report(l, errOverflow)
	}
	l.settled, l.pause, l.refresh = true, 0, l.sent+timing.Lifetime/3
	if l.batch.Accepted = l.batch.Sequence; !l.batch.full() {
		l.notBefore = l.sent + timing.Batch
	}
}

func (r *Registrar) onFailure(now core.Time, l *level, fault error) {
	l.waiting, l.reachable = false, false
	r.report(l, fault)
	l.backOff(now)
}

func (l *level) backOff(now core.Time) {
	l.pause = min(max(2*l.pause, firstPause), lastPause)
	l.notBefore = now + l.pause
}

// report logs a change in how a level fares.
func (r *Registrar) report(l *level, fault error) {
	switch {
	case errors.Is(fault, l.stats.Fault):
	case fault == nil:
		r.config.Log.Info().Stringer("resolver", l.stats.Resolver).Msg("registered")
	default:
		r.config.Log.Warn().Stringer("resolver", l.stats.Resolver).Err(fault).Msg("cannot register")
	}
	l.stats.Fault = fault
}
