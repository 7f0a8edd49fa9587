// Package face joins the forwarding core to sockets: it listens, connects, and
// keeps the table of faces that management shows.
package face

import (
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
)

// Ids as NFD assigns them.
const (
	// InternalID is the face of the management service.
	InternalID core.FaceID = 1
	firstID    core.FaceID = 256
)

// Persistency has the values of NFD's management protocol.
type Persistency uint8

// The persistencies.
const (
	// Persistent faces last until their connection fails, or ICMP says that nothing listens.
	Persistent Persistency = iota
	// OnDemand faces were opened by the peer. Those without a connection also close when idle.
	OnDemand
	// Permanent faces reconnect.
	Permanent
)

// Info is a snapshot of a face.
type Info struct {
	ID            core.FaceID
	URI, LocalURI string
	Local         bool
	Link          core.LinkType
	Persistency   Persistency
	// Down is true while the link or the peer is known to be gone.
	Down        bool
	MTU         int
	LocalFields bool
	Reliable    bool
	Marking
	// ExpiresIn is the time until the face is next checked for idleness, or 0 if it never is.
	ExpiresIn time.Duration
	core.Traffic
}

// Options change a face. A nil field leaves that property as it is.
type Options struct {
	Persistency *Persistency
	LocalFields *bool
	Reliable    *bool
	// MTU is ignored on a face that does not fragment, and capped at what the link allows.
	MTU                 *int
	CongestionMarking   *bool
	MarkingInterval     *time.Duration
	CongestionThreshold *int
}

// A face's fields change only with the table locked and, if the packet path reads them, the workers at rest.
type face struct {
	core.Face
	uri, localURI string
	peer          netip.Addr
	persistency   Persistency
	// allowed lists the persistencies that the transport supports.
	allowed []Persistency
	// maxMTU is what the link allows, or 0 on a stream, and askedMTU what the settings do.
	maxMTU, askedMTU int
	// guest marks a page of another site, and spare a local face over the limit.
	guest, spare bool

	// open is true while the face is in the table.
	open    bool
	trouble trouble
	// socket is nil on a stream, and while there is no device or address to have one on.
	socket     socket
	congestion congestion
	heard      atomic.Int64

	// adapt, if not nil, is called when devices, addresses or routes have changed.
	adapt func()
	// release, if not nil, frees the transport once no worker can use it.
	release func()

	idle, probe *time.Timer
	idleCheck   time.Time
	probesLeft  int
}

// hear notes that the peer has sent something.
func (f *face) hear(now core.Time) {
	if f.lastHeard() != now {
		f.heard.Store(int64(now))
	}
}

func (f *face) lastHeard() core.Time { return core.Time(f.heard.Load()) }

// minMTU is the least that NFD accepts.
const minMTU = 64

func (f *face) check(o Options) error {
	switch {
	case o.Persistency != nil && *o.Persistency != f.persistency && !slices.Contains(f.allowed, *o.Persistency):
		return unsupported("this face cannot have that persistency")
	case o.LocalFields != nil && *o.LocalFields && !f.Local:
		return unsupported("local fields need a local face")
	case o.MTU != nil && f.maxMTU != 0 && *o.MTU < minMTU:
		return unsupported("the MTU is below 64")
	}
	return nil
}

func (f *face) apply(o Options) {
	set(&f.persistency, o.Persistency)
	set(&f.LocalFields, o.LocalFields)
	set(&f.Reliable, o.Reliable)
	set(&f.congestion.Enabled, o.CongestionMarking)
	set(&f.congestion.Interval, o.MarkingInterval)
	set(&f.congestion.Threshold, o.CongestionThreshold)
	set(&f.askedMTU, o.MTU)
	f.MTU = max(0, min(f.askedMTU, f.maxMTU))
}

func set[T any](field, value *T) {
	if value != nil {
		*field = *value
	}
}

// info leaves out the traffic, which needs the workers at rest.
func (f *face) info() Info {
	info := Info{
		ID: f.ID, URI: f.uri, LocalURI: f.localURI, Local: f.Local, Link: f.Link, Persistency: f.persistency,
		Down: f.Down, MTU: f.MTU, LocalFields: f.LocalFields, Reliable: f.Reliable, Marking: f.congestion.Marking,
	}
	if f.expires() {
		info.ExpiresIn = max(time.Until(f.idleCheck), time.Millisecond)
	}
	return info
}

func (f *face) expires() bool { return f.persistency == OnDemand && f.maxMTU != 0 }
