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
	values map[string]V
	levels []level[V] // longest first
}

// A level stands for the keys of one length.
type level[V any] struct {
	length, keys int
	// endings has a bit for the last byte of each key that it ever had. Most names fail that test, and need no lookup.
	endings uint64
	// key and value repeat the entry that was set last, if known says that it is still there.
	// Most levels have no other, and need no lookup either.
	key   string
	value V
	known bool
}

func ending(prefix ndn.Name) uint64 { return 1 << (prefix[len(prefix)-1] % 64) }

func (m *Map[V]) level(prefix ndn.Name) (at int, ok bool) {
	return slices.BinarySearchFunc(m.levels, len(prefix), func(l level[V], length int) int { return length - l.length })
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
	for i := range m.levels {
		l := &m.levels[i]
		switch {
		case l.length == 0:
			return name[:0], l.value, true
		case l.length > len(name) || l.endings&ending(name[:l.length]) == 0:
		case l.keys == 1 && l.known:
			if string(name[:l.length]) == l.key {
				return name[:l.length], l.value, true
			}
		default:
			if v, ok = m.values[string(name[:l.length])]; ok {
				return name[:l.length], v, true
			}
		}
	}
	return nil, v, false
}

// Set adds a prefix or replaces its value.
func (m *Map[V]) Set(prefix ndn.Name, v V) {
	if m.values == nil {
		m.values = map[string]V{}
	}
	at, ok := m.level(prefix)
	if !ok {
		m.levels = slices.Insert(m.levels, at, level[V]{length: len(prefix)})
	}
	l := &m.levels[at]
	if _, ok := m.Get(prefix); !ok {
		l.keys++
	}
	l.key, l.value, l.known = string(prefix), v, true
	if m.values[l.key] = v; len(prefix) > 0 {
		l.endings |= ending(prefix)
	}
}

// Delete removes a prefix, if it is there.
func (m *Map[V]) Delete(prefix ndn.Name) {
	if _, ok := m.Get(prefix); !ok {
		return
	}
	delete(m.values, string(prefix))
	at, _ := m.level(prefix)
	l := &m.levels[at]
	if l.keys--; l.keys == 0 {
		m.levels = slices.Delete(m.levels, at, at+1)
	} else if l.key == string(prefix) {
		*l = level[V]{length: l.length, keys: l.keys, endings: l.endings}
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
