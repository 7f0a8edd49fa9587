// Package rib keeps the routes that were registered, and derives the FIB from
// them by NFD's rules of origin, inheritance and capture.
//
// A change costs time for the prefix itself and for those that inherit from
// it, never for the whole table.
package rib

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// The reasons why a route is refused.
var (
	ErrNoFace = errors.New("no such face")
	ErrFull   = errors.New("the routing table is full; raise management.max_routes")
)

// A Route is identified by its prefix, its face and its origin.
type Route struct {
	Face   core.FaceID
	Origin control.Origin
	Cost   uint64
	Flags  control.Flags
	// Expires is the zero Time for a route that lasts.
	Expires time.Time
	// Announcement is the prefix announcement that the route came of, or nil.
	Announcement []byte

	expiry *time.Timer
}

func compareRoutes(a, b Route) int {
	return cmp.Or(cmp.Compare(a.Face, b.Face), cmp.Compare(a.Origin, b.Origin))
}

// An Entry is a prefix with its routes, in the order of their faces and origins.
type Entry struct {
	Prefix ndn.Name
	Routes []Route
}

// A Change adds, alters or removes one next hop of the FIB.
type Change struct {
	Prefix ndn.Name
	Face   core.FaceID
	Cost   uint64
	// Inherited is as in [core.NextHop].
	Inherited int
	Remove    bool
}

// A Forwarder is what a table keeps up to date. It is called with the table
// locked, so it must not call back, and may keep names but no other slice.
type Forwarder interface {
	// HasFace must be false for a face before [Table.RemoveFace] hears of it.
	HasFace(core.FaceID) bool
	// Update follows each change to the routes of a prefix, with what that means for the FIB.
	Update(Entry, []Change)
}

// A Table is a routing information base. Its methods may be called from any goroutine.
type Table struct {
	forwarder Forwarder

	mu           sync.Mutex
	root         node
	byFace       map[core.FaceID]map[*node]struct{}
	count, limit int
}

// New returns a table with room for limit routes.
func New(forwarder Forwarder, limit int) *Table {
	return &Table{forwarder: forwarder, root: node{prefix: ndn.Name{}}, byFace: map[core.FaceID]map[*node]struct{}{}, limit: limit}
}

// SetLimit changes the room for routes. Those that exist stay.
func (t *Table) SetLimit(limit int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.limit = limit
}

// Add adds a route, or replaces the one of the same face and origin.
func (t *Table) Add(prefix ndn.Name, route Route) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.forwarder.HasFace(route.Face) {
		return ErrNoFace
	}
	n := t.root.make(prefix)
	at, known := slices.BinarySearchFunc(n.routes, route, compareRoutes)
	switch {
	case known:
		n.routes[at].stop()
	case t.count >= t.limit:
		n.prune()
		return ErrFull
	default:
		n.routes = slices.Insert(n.routes, at, route)
		t.count++
	}
	if !route.Expires.IsZero() {
		route.expiry = time.AfterFunc(time.Until(route.Expires), func() { t.expire(n) })
	}
	n.routes[at] = route
	if t.byFace[route.Face] == nil {
		t.byFace[route.Face] = map[*node]struct{}{}
	}
	t.byFace[route.Face][n] = struct{}{}
	t.publish(n)
	return nil
}

func (r *Route) stop() {
	if r.expiry != nil {
		r.expiry.Stop()
	}
}

// Remove removes a route, if it is there.
func (t *Table) Remove(prefix ndn.Name, face core.FaceID, origin control.Origin) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if n := t.root.find(prefix); n != nil {
		t.removeIf(n, func(r Route) bool { return r.Face == face && r.Origin == origin })
	}
}

// RemoveFace removes the routes of a face that has closed.
func (t *Table) RemoveFace(face core.FaceID) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for n := range t.byFace[face] {
		t.removeIf(n, func(r Route) bool { return r.Face == face })
	}
}

func (t *Table) expire(n *node) {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := time.Now()
	t.removeIf(n, func(r Route) bool { return !r.Expires.IsZero() && !r.Expires.After(now) })
}

func (t *Table) removeIf(n *node, doomed func(Route) bool) {
	var faces []core.FaceID
	n.routes = slices.DeleteFunc(n.routes, func(r Route) bool {
		if !doomed(r) {
			return false
		}
		r.stop()
		faces = append(faces, r.Face)
		return true
	})
	if len(faces) == 0 {
		return
	}
	t.count -= len(faces)
	for _, face := range faces {
		if !slices.ContainsFunc(n.routes, func(r Route) bool { return r.Face == face }) {
			delete(t.byFace[face], n)
		}
		if len(t.byFace[face]) == 0 {
			delete(t.byFace, face)
		}
	}
	t.publish(n)
	n.prune()
}

func (t *Table) publish(n *node) { t.forwarder.Update(Entry{n.prefix, n.routes}, n.refresh(nil)) }

// Close stops the routes from expiring.
func (t *Table) Close() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.root.walk(func(n *node) {
		for i := range n.routes {
			n.routes[i].stop()
		}
	})
}

// Len counts the routes.
func (t *Table) Len() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.count
}

// Uses reports whether any route leads to a face.
func (t *Table) Uses(face core.FaceID) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.byFace[face] != nil
}

// Entries returns a copy of the table, in canonical order.
func (t *Table) Entries() []Entry {
	var entries []Entry
	t.mu.Lock()
	t.root.walk(func(n *node) {
		if len(n.routes) > 0 {
			entries = append(entries, Entry{n.prefix, slices.Clone(n.routes)})
		}
	})
	t.mu.Unlock()
	slices.SortFunc(entries, func(a, b Entry) int { return bytes.Compare(a.Prefix, b.Prefix) })
	return entries
}
