package core

import (
	"cmp"
	"maps"
	"slices"
	"sync/atomic"

	"github.com/ndnd-cached/ndnd-cached/internal/core/pit"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A FaceID names a face. It is not 0 and is never reused.
type FaceID = pit.FaceID

// ContentStoreFace is the incoming face that Data served from the cache reports, as in NFD.
const ContentStoreFace FaceID = 254

// A Port is where a face's frames go.
type Port interface {
	// Send takes one frame, which is header followed by payload, from the given
	// worker. It must copy what it keeps, and must not block or call the core, but for [Worker.IsInput].
	Send(worker int, header, payload []byte)
}

// LinkType has the values of NFD's management protocol.
type LinkType uint8

// The link types. Nacks travel only on point-to-point links.
const (
	PointToPoint LinkType = iota
	MultiAccess
	AdHoc
)

// A Face is the pipeline's view of a link or an application.
type Face struct {
	ID   FaceID
	Port Port
	Link LinkType
	// Local is true for applications on this host. They neither send nor get tags.
	Local bool
	// LocalFields turns on the IncomingFaceId and NextHopFaceId headers.
	LocalFields bool
	// IgnoreTags treats the tags that arrive as missing.
	IgnoreTags bool
	// MTU is the largest frame, above which a packet is fragmented. It is 0 on
	// a stream, which carries frames up to [ndn.MaxPacketSize] and no fragments.
	MTU int
	// Reliable turns on NDNLPv2 link reliability: frames are repeated until the peer acknowledges them.
	Reliable bool
	// Down is true while the link carries nothing. Such a face is chosen only if no other works.
	// Like the fields above, it changes only while the workers rest.
	Down bool

	congested atomic.Bool
	sequence  atomic.Uint64
	workers   []faceShard
	routes    map[string]struct{} // the FIB prefixes that lead here
	link      reliableLink
}

// faceShard is one worker's state of a face, on cache lines of its own.
type faceShard struct {
	Traffic
	// pending counts its Interests as MaxPending does, and commands those of them for management.
	pending, commands int
	_                 [48]byte
}

// MarkCongested puts a congestion mark on the next packet sent. Any goroutine may call it.
func (f *Face) MarkCongested() { f.congested.Store(true) }

// Routed reports whether the face is a next hop of any prefix.
func (f *Face) Routed() bool { return len(f.routes) > 0 }

// Traffic returns the face's counters.
func (f *Face) Traffic() Traffic {
	var sum Traffic
	for i := range f.workers {
		sum.add(&f.workers[i].Traffic)
	}
	return sum
}

// AddFace makes a face usable.
func (r *Router) AddFace(f *Face) {
	f.workers = make([]faceShard, len(r.workers))
	r.faces[f.ID], r.recent[f.ID%FaceID(len(r.recent))] = f, f
}

// RemoveFace forgets a face and its next hops. Its pending Interests go when the timers next run.
func (r *Router) RemoveFace(f *Face) {
	if r.faces[f.ID] != f {
		return
	}
	for prefix := range f.routes {
		r.RemoveNextHop(ndn.Name(prefix), f)
	}
	delete(r.faces, f.ID)
	r.recent[f.ID%FaceID(len(r.recent))] = nil
	for id, w := range r.workers {
		if f.workers[id].pending > 0 {
			w.scheduleSweep()
		}
	}
	traffic := f.Traffic()
	r.workers[0].closedFaces.add(&traffic)
}

// Face returns a face, or nil. Unlike other methods, a worker's goroutine may call it.
func (r *Router) Face(id FaceID) *Face {
	if f := r.recent[id%FaceID(len(r.recent))]; f != nil && f.ID == id {
		return f
	}
	return r.faces[id]
}

// Faces returns the faces in the order of their ids.
func (r *Router) Faces() []*Face {
	return slices.SortedFunc(maps.Values(r.faces), func(a, b *Face) int { return cmp.Compare(a.ID, b.ID) })
}
