// Package control encodes NFD's management protocol and our additions to it,
// for the service and its clients alike. docs/management.md describes both.
//
// Decoded values are copies. An optional field is nil when it is absent.
package control

import (
	"strconv"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Name returns the name of a command or a dataset, given as MODULE/VERB.
func Name(path string) ndn.Name { return ndn.MustParseName("/localhost/nfd/" + path) }

// TLV types that several records share. The others stand in the list of fields that uses them.
const (
	typeResponse    = 101
	typeParameters  = 104
	typeFaceID      = 105
	typeCost        = 106
	typeStrategy    = 107
	typeFlags       = 108
	typeExpiration  = 109
	typeOrigin      = 111
	typeURI         = 114
	typeEntry       = 128
	typeLocalURI    = 129
	typeCapacity    = 131
	typeScope       = 132
	typePersistency = 133
	typeLink        = 134
	typeInterval    = 135
	typeThreshold   = 136
	typeMTU         = 137
	typeFilter      = 150
)

// Flags are bits whose meaning depends on the module.
type Flags uint64

// The flags of a face.
const (
	LocalFields Flags = 1 << iota
	Reliability
	CongestionMarking
)

// The flags of the content store.
const (
	Admit Flags = 1 << iota
	Serve
)

// The flags of a route.
const (
	ChildInherit Flags = 1 << iota
	Capture
)

// If returns f when on is true, and else no flag.
func (f Flags) If(on bool) Flags {
	if on {
		return f
	}
	return 0
}

// An Origin says who made a route.
type Origin uint64

// The origins that have a meaning to the forwarder.
const (
	OriginApp          Origin = 0
	OriginClient       Origin = 65
	OriginAnnouncement Origin = 129
	OriginStatic       Origin = 255
)

// String returns the word that nfdc uses.
func (o Origin) String() string {
	word, known := map[Origin]string{
		OriginApp: "app", 64: "autoreg", OriginClient: "client", 66: "autoconf", 128: "nlsr",
		OriginAnnouncement: "prefixann", OriginStatic: "static",
	}[o]
	if !known {
		return strconv.FormatUint(uint64(o), 10)
	}
	return word
}

// Persistency says how long a face lasts.
type Persistency uint64

// The persistencies.
const (
	Persistent Persistency = iota
	OnDemand
	Permanent
)

// String returns the word that nfdc uses.
func (p Persistency) String() string {
	return [...]string{"persistent", "on-demand", "permanent", "unknown"}[min(p, Permanent+1)]
}

// Scope says whether a face stays on this host.
type Scope uint64

// The scopes.
const (
	NonLocal Scope = iota
	Local
)
