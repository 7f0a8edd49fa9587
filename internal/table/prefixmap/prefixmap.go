// Package prefixmap maps name prefixes to values and finds the longest match.
package prefixmap

import (
	"iter"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A Map looks up only the prefix lengths, in bytes, that it has keys of. An
// encoded name can only start with another on a component boundary, so the
// name need not be parsed. The zero Map is empty.
type Map[V any] struct {
	values  map[string]V
	lengths []int       // ascending
	counts  map[int]int // keys of each length
}

// Len counts the prefixes.
func (m *Map[V]) Len() int { return len(m.values) }

// Get returns the value of exactly this prefix.
func (m *Map[V]) Get(prefix ndn.Name) (v V, ok bool) {
	v, ok = m.values[string(prefix)]
	return v, ok
}

// Longest returns the value of the longest prefix of name.
func (m *Map[V]) Longest(name ndn.Name) (v V, ok bool) {
	_, v, ok = m.Match(name)
	return v, ok
}

// Match is [Map.Longest], and also returns the prefix as a view of name.
func (m *Map[V]) Match(name ndn.Name) (prefix ndn.Name, v V, ok bool) {
	for _, length := range slices.Backward(m.lengths) {
		if length <= len(name) {
			if v, ok = m.values[string(name[:length])]; ok {
				return name[:length], v, true
			}
		}
	}
	return nil, v, false
}

// Set adds a prefix or replaces its value.
func (m *Map[V]) Set(prefix ndn.Name, v V) {
	if m.values == nil {
		m.values, m.counts = map[string]V{}, map[int]int{}
	}
	if _, ok := m.Get(prefix); !ok {
		if m.counts[len(prefix)]++; m.counts[len(prefix)] == 1 {
			at, _ := slices.BinarySearch(m.lengths, len(prefix))
			m.lengths = slices.Insert(m.lengths, at, len(prefix))
		}
	}
	m.values[string(prefix)] = v
}

// Delete removes a prefix, if it is there.
func (m *Map[V]) Delete(prefix ndn.Name) {
	if _, ok := m.Get(prefix); !ok {
		return
	}
	delete(m.values, string(prefix))
	if m.counts[len(prefix)]--; m.counts[len(prefix)] == 0 {
		at, _ := slices.BinarySearch(m.lengths, len(prefix))
		m.lengths = slices.Delete(m.lengths, at, at+1)
	}
}

// All yields a copy of each prefix with its value, in no particular order.
func (m *Map[V]) All() iter.Seq2[ndn.Name, V] {
	return func(yield func(ndn.Name, V) bool) {
		for prefix, v := range m.values {
			if !yield(ndn.Name(prefix), v) {
				return
			}
		}
	}
}
