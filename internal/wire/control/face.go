package control

import (
	"strings"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Face is what [FaceStatus] and [FaceEvent] both say of a face.
type Face struct {
	ID            uint64
	URI, LocalURI string
	Scope         Scope
	Persistency   Persistency
	// Link is 0 for point-to-point, 1 for multi-access and 2 for ad hoc.
	Link  uint64
	Flags Flags
}

// A FaceStatus is an entry of faces/list and faces/query.
type FaceStatus struct {
	Face
	Expiration, MarkingInterval *time.Duration
	CongestionThreshold, MTU    *uint64
	Packets
	InBytes, OutBytes uint64
}

func (*FaceStatus) entryType() uint32 { return typeEntry }

func (f *FaceStatus) fields() []field {
	return f.around([]field{
		required(typeFaceID, &f.ID, integer()),
		required(typeURI, &f.URI, text()),
		required(typeLocalURI, &f.LocalURI, text()),
		optional(typeExpiration, &f.Expiration, period(time.Millisecond)),
		required(typeScope, &f.Scope, number[Scope]()),
		required(typePersistency, &f.Persistency, number[Persistency]()),
		required(typeLink, &f.Link, integer()),
		optional(typeInterval, &f.MarkingInterval, period(time.Nanosecond)),
		optional(typeThreshold, &f.CongestionThreshold, integer()),
		optional(typeMTU, &f.MTU, integer()),
	},
		required(148, &f.InBytes, integer()),
		required(149, &f.OutBytes, integer()),
		required(typeFlags, &f.Flags, number[Flags]()),
	)
}

// A FaceEvent is the one entry in each Data of faces/events.
type FaceEvent struct {
	// Kind is 1 for created, 2 for destroyed, 3 for up and 4 for down.
	Kind uint64
	Face
}

func (*FaceEvent) entryType() uint32 { return 192 }

func (e *FaceEvent) fields() []field {
	return []field{
		required(193, &e.Kind, integer()),
		required(typeFaceID, &e.ID, integer()),
		required(typeURI, &e.URI, text()),
		required(typeLocalURI, &e.LocalURI, text()),
		required(typeScope, &e.Scope, number[Scope]()),
		required(typePersistency, &e.Persistency, number[Persistency]()),
		required(typeLink, &e.Link, integer()),
		required(typeFlags, &e.Flags, number[Flags]()),
	}
}

// A Channel is an entry of faces/channels.
type Channel struct{ LocalURI string }

func (*Channel) entryType() uint32 { return 130 }

func (c *Channel) fields() []field { return []field{required(typeLocalURI, &c.LocalURI, text())} }

// A FaceFilter selects the faces of faces/query.
type FaceFilter struct {
	ID                    *uint64
	Scheme, URI, LocalURI *string
	Scope                 *Scope
	Persistency           *Persistency
	Link                  *uint64
}

func (q *FaceFilter) fields() []field {
	return []field{
		optional(typeFaceID, &q.ID, integer()),
		optional(131, &q.Scheme, text()),
		optional(typeURI, &q.URI, text()),
		optional(typeLocalURI, &q.LocalURI, text()),
		optional(typeScope, &q.Scope, number[Scope]()),
		optional(typePersistency, &q.Persistency, number[Persistency]()),
		optional(typeLink, &q.Link, integer()),
	}
}

// Component returns the filter as it follows faces/query in a name.
func (q FaceFilter) Component() ndn.Component {
	return ndn.Component{Type: ndn.Generic, Value: nested[FaceFilter]().element(nil, typeFilter, q)}
}

// ParseFaceFilter undoes [FaceFilter.Component].
func ParseFaceFilter(c ndn.Component) (FaceFilter, error) {
	return decodeOne[FaceFilter](c.Value, typeFilter)
}

// Matches reports whether a face has all that the filter names. The scheme may be that of either URI.
func (q FaceFilter) Matches(f Face) bool {
	hasScheme := func(uri string) bool { return q.Scheme == nil || strings.HasPrefix(uri, *q.Scheme+"://") }
	wanted := Face{
		Or(q.ID, f.ID), Or(q.URI, f.URI), Or(q.LocalURI, f.LocalURI),
		Or(q.Scope, f.Scope), Or(q.Persistency, f.Persistency), Or(q.Link, f.Link), f.Flags,
	}
	return f == wanted && (hasScheme(f.URI) || hasScheme(f.LocalURI))
}
