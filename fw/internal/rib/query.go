package rib

import (
	"slices"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Has reports whether a prefix has a route of the same face and origin.
func (t *Table) Has(prefix ndn.Name, route Route) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	n := t.root.find(prefix)
	return n != nil && slices.ContainsFunc(n.routes, func(r Route) bool { return compareRoutes(r, route) == 0 })
}

// HasUnder reports whether a prefix, or any longer one, has a route.
func (t *Table) HasUnder(prefix ndn.Name) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.count > 0 && t.root.find(prefix) != nil
}

// Reaches reports whether a name, or any prefix of it, has a route.
func (t *Table) Reaches(name ndn.Name) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	for length := range name.Len() + 1 {
		if n := t.root.find(name.Prefix(length)); n != nil && len(n.routes) > 0 {
			return true
		}
	}
	return false
}
